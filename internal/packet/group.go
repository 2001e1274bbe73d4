package packet

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"iter"
	"slices"
	"sync"

	"github.com/klauspost/compress/zstd"

	"github.com/radarchive/radarchive/internal/freelist"
	"github.com/radarchive/radarchive/internal/varints"
)

// A group is a run as stored: see docs/formats.md.
const (
	groupMagic      = "RAG"
	groupVersion    = 1
	groupHeader     = len(groupMagic) + 1 + crc32.Size
	maxSortedLength = 1024
	// From this many packets on, the index is worth a frame of its own, with its own code table.
	ownFrame = 256

	// MaxGroupSize limits what a group may decompress to. Groups are cut at a small fraction of it.
	MaxGroupSize = 64 << 20
)

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	// The constructors fail only on invalid options.
	compressor = sync.OnceValue(func() *zstd.Encoder {
		e, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithAllLitEntropyCompression(true),
			zstd.WithEncoderCRC(false), zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(1<<19))
		return e
	})
	decompressor = sync.OnceValue(func() *zstd.Decoder {
		d, _ := zstd.NewReader(nil, zstd.WithDecoderMaxMemory(MaxGroupSize))
		return d
	})
)

// Compress returns a zstd frame.
func Compress(content []byte) []byte { return compressor().EncodeAll(content, nil) }

// Decompress undoes Compress. It refuses what is larger than MaxGroupSize.
func Decompress(frames []byte) ([]byte, error) { return decompressor().DecodeAll(frames, nil) }

var bodyPool = freelist.New[[]byte](1)

// EncodeGroup returns a run compressed and checksummed. Of its stream only the ID is kept.
func EncodeGroup(r Run) []byte {
	index := AppendIndex(nil, r.Packets)
	size := 0
	for i := range r.Packets {
		size += len(r.Packets[i].Data)
	}
	buffer := bodyPool.Get()
	defer bodyPool.Put(buffer)
	*buffer = slices.Grow((*buffer)[:0], len(r.Stream.ID)+2*binary.MaxVarintLen64+len(index)+size)
	body := append(*buffer, r.Stream.ID[:]...)
	body = binary.AppendUvarint(body, uint64(r.First))
	body = varints.AppendText(body, index)
	content := body[len(body) : len(body)+size]
	for p, place := range byLength(r.Packets) {
		copy(content[place:], p.Data)
	}

	group := make([]byte, groupHeader, groupHeader+(len(body)+size)*2/3)
	copy(group, groupMagic)
	group[len(groupMagic)] = groupVersion
	if len(r.Packets) < ownFrame {
		group = compressor().EncodeAll(body[:len(body)+size], group)
	} else {
		group = compressor().EncodeAll(body, group)
		group = compressor().EncodeAll(content, group)
	}
	binary.BigEndian.PutUint32(group[groupHeader-crc32.Size:], crc32.Checksum(group[groupHeader:], castagnoli))
	return group
}

// DecodeGroup checks a group and returns its run.
func DecodeGroup(group []byte) (Run, error) {
	switch {
	case len(group) < groupHeader || string(group[:len(groupMagic)]) != groupMagic:
		return Run{}, errors.New("its header is damaged")
	case group[len(groupMagic)] != groupVersion:
		return Run{}, fmt.Errorf("it is damaged, or in format %d of a later release", group[len(groupMagic)])
	case binary.BigEndian.Uint32(group[groupHeader-crc32.Size:]) != crc32.Checksum(group[groupHeader:], castagnoli):
		return Run{}, errors.New("its checksum does not match")
	}
	body, err := Decompress(group[groupHeader:])
	if err != nil {
		return Run{}, fmt.Errorf("it does not decompress within %d MiB: %w", MaxGroupSize>>20, err)
	}
	var r Run
	in := varints.Reader{Rest: body}
	copy(r.Stream.ID[:], in.Bytes(uint64(len(r.Stream.ID))))
	r.First = int64(in.Unsigned())
	index := in.Text()
	if in.Failed {
		return Run{}, errIndex
	}
	r.Packets, err = ParseIndex(index, in.Rest)
	for p, place := range byLength(r.Packets) {
		p.Data = in.Rest[place:][:len(p.Data):len(p.Data)]
	}
	return r, err
}

// byLength yields where each packet's bytes go if the shortest come first.
// Packets of one length have much the same layout, and compress better side by side.
func byLength(packets []Packet) iter.Seq2[*Packet, int] {
	return func(yield func(*Packet, int) bool) {
		var places [maxSortedLength + 1]int
		for i := range packets {
			length := len(packets[i].Data)
			places[min(length, maxSortedLength)] += length
		}
		start := 0
		for length, size := range places {
			places[length] = start
			start += size
		}
		for i := range packets {
			length := len(packets[i].Data)
			place := &places[min(length, maxSortedLength)]
			*place += length
			if !yield(&packets[i], *place-length) {
				return
			}
		}
	}
}
