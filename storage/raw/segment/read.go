package segment

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"iter"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/varints"
)

// HeadSize is how many bytes Recognise needs.
const HeadSize = len(magic) + 1

// Recognise says that a file begins as a segment does.
func Recognise(head []byte) bool { return bytes.HasPrefix(head, append([]byte(magic), version)) }

// Runs yields the packets of each block in turn. For what is damaged it yields an error, and goes on as far as it can.
func Runs(segment []byte) iter.Seq2[packet.Run, error] {
	return func(yield func(packet.Run, error) bool) {
		entries, err := Index(segment)
		if err != nil {
			entries = soundFrames(segment)
			if !yield(packet.Run{}, err) {
				return
			}
		}
		for _, e := range entries {
			run, err := Decode(segment[e.Offset:][:e.Size])
			if err != nil {
				err = fmt.Errorf("the block at byte %d is damaged: %w", e.Offset, err)
			}
			if !yield(run, err) {
				return
			}
		}
	}
}

// soundFrames does without the index. It finds the frames that follow on from the head, up to the first damaged one.
func soundFrames(segment []byte) (entries []Entry) {
	for offset := int64(HeadSize); offset+frameSize <= int64(len(segment)); {
		rest := segment[offset:]
		size := frameSize + int64(binary.BigEndian.Uint32(rest))
		if size > int64(len(rest)) {
			break
		}
		if _, err := unframe(rest[:size]); err != nil {
			break
		}
		entries = append(entries, Entry{Offset: offset, Size: size})
		offset += size
	}
	return entries
}

// Index checks all of a segment but its blocks, and lists those. The archive itself finds blocks by its catalogue.
func Index(segment []byte) (entries []Entry, err error) {
	const footSize = 4
	switch {
	case len(segment) < HeadSize+footSize || string(segment[:len(magic)]) != magic:
		return nil, errors.New("it is no raw segment, or its header is damaged")
	case segment[len(magic)] != version:
		return nil, fmt.Errorf("it is damaged, or in format %d of a later release", segment[len(magic)])
	}
	foot := int64(len(segment) - footSize)
	start := foot - int64(binary.BigEndian.Uint32(segment[foot:]))
	if start < int64(HeadSize) {
		return nil, errors.New("its end is damaged or missing")
	}
	index, err := unframe(segment[start:foot])
	if err != nil {
		return nil, fmt.Errorf("its index is damaged: %w", err)
	}
	in, offset := varints.Reader{Rest: index}, int64(HeadSize)
	for len(in.Rest) > 0 && !in.Failed {
		e := Entry{Offset: offset, Size: int64(in.Below(int(start-offset) + 1))}
		copy(e.Stream[:], in.Bytes(uint64(len(e.Stream))))
		e.Packets.First = int64(in.Unsigned())
		e.Packets.End, e.Received.From = e.Packets.First+int64(in.Unsigned()), in.Signed()
		e.Received.To = e.Received.From + int64(in.Unsigned())
		entries, offset = append(entries, e), offset+e.Size
	}
	if in.Failed || offset != start {
		return nil, errors.New("its index does not match its blocks")
	}
	return entries, nil
}
