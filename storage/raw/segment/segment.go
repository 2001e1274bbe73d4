package segment

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/utc"
)

const (
	magic     = "RSG"
	version   = 1
	frameSize = 8 // a length and a checksum
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func frame(content []byte) []byte {
	framed := make([]byte, 0, frameSize+len(content))
	framed = binary.BigEndian.AppendUint32(framed, uint32(len(content)))
	framed = binary.BigEndian.AppendUint32(framed, crc32.Checksum(content, castagnoli))
	return append(framed, content...)
}

func unframe(framed []byte) ([]byte, error) {
	if len(framed) < frameSize || int64(binary.BigEndian.Uint32(framed)) != int64(len(framed)-frameSize) ||
		binary.BigEndian.Uint32(framed[4:]) != crc32.Checksum(framed[frameSize:], castagnoli) {
		return nil, errors.New("a checksum does not match")
	}
	return framed[frameSize:], nil
}

// Entry says where a block is, and what it holds.
type Entry struct {
	Offset, Size int64
	Stream       packet.StreamID
	Packets      packet.Range
	Received     utc.Span
}

// Writer puts blocks together.
type Writer struct {
	out     io.Writer
	size    int64
	entries []Entry
}

// NewWriter starts a segment.
func NewWriter(out io.Writer) (*Writer, error) {
	n, err := out.Write(append([]byte(magic), version))
	return &Writer{out: out, size: int64(n)}, err
}

// Add writes the block that an Encoder has made of a run.
func (w *Writer) Add(run packet.Run, block []byte) (Entry, error) {
	e := Entry{
		Offset:   w.size,
		Size:     int64(len(block)),
		Stream:   run.Stream.ID,
		Packets:  packet.Range{First: run.First, End: run.End()},
		Received: utc.NoTime,
	}
	for i := range run.Packets {
		e.Received.Include(run.Packets[i].Time)
	}
	w.size += e.Size
	w.entries = append(w.entries, e)
	_, err := w.out.Write(block)
	return e, err
}

// Close writes the index.
func (w *Writer) Close() error {
	var index []byte
	for _, e := range w.entries {
		index = binary.AppendUvarint(index, uint64(e.Size))
		index = append(index, e.Stream[:]...)
		index = binary.AppendUvarint(index, uint64(e.Packets.First))
		index = binary.AppendUvarint(index, uint64(e.Packets.End-e.Packets.First))
		index = binary.AppendVarint(index, e.Received.From)
		index = binary.AppendUvarint(index, e.Received.Length())
	}
	framed := frame(index)
	_, err := w.out.Write(binary.BigEndian.AppendUint32(framed, uint32(len(framed))))
	return err
}
