package raw

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"sync"

	"github.com/klauspost/compress/zstd"
)

// A group is a run as stored: see docs/formats.md.
const (
	groupMagic   = "RAG"
	groupVersion = 1
	groupHeader  = len(groupMagic) + 1 + crc32.Size

	// MaxGroupSize limits what a group may decompress to. Groups are cut at a small fraction of it.
	MaxGroupSize = 64 << 20
)

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	// The constructors fail only on invalid options.
	compressor = sync.OnceValue(func() *zstd.Encoder {
		e, _ := zstd.NewWriter(nil, zstd.WithEncoderCRC(false), zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(1<<19))
		return e
	})
	decompressor = sync.OnceValue(func() *zstd.Decoder {
		d, _ := zstd.NewReader(nil, zstd.WithDecoderMaxMemory(MaxGroupSize))
		return d
	})
)

// EncodeGroup returns a run compressed and checksummed. Of its stream only the ID is kept.
func EncodeGroup(r Run) []byte {
	index := AppendIndex(nil, r.Packets)
	body := make([]byte, 0, len(r.Stream.ID)+2*binary.MaxVarintLen64+len(index)+r.Size())
	body = binary.AppendUvarint(append(body, r.Stream.ID[:]...), uint64(r.First))
	body = append(binary.AppendUvarint(body, uint64(len(index))), index...)
	body = AppendData(body, r.Packets)

	group := make([]byte, groupHeader, groupHeader+len(body)*2/3)
	group[copy(group, groupMagic)] = groupVersion
	group = compressor().EncodeAll(body, group)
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
	body, err := decompressor().DecodeAll(group[groupHeader:], nil)
	if err != nil {
		return Run{}, fmt.Errorf("it does not decompress within %d MiB: %w", MaxGroupSize>>20, err)
	}
	var r Run
	in := cursor{rest: body}
	copy(r.Stream.ID[:], in.bytes(uint64(len(r.Stream.ID))))
	r.First = int64(in.unsigned())
	index := in.bytes(in.unsigned())
	if in.failed {
		return Run{}, errIndex
	}
	r.Packets, err = ParseIndex(index, in.rest)
	return r, err
}
