package segment

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/radarchive/radarchive/internal/varints"
)

// Index checks all of a segment but its blocks, and lists those. The archive itself finds blocks by its catalogue.
func Index(segment []byte) (entries []Entry, err error) {
	const headSize, footSize = len(magic) + 1, 4
	switch {
	case len(segment) < headSize+footSize || string(segment[:len(magic)]) != magic:
		return nil, errors.New("it is no raw segment, or its header is damaged")
	case segment[len(magic)] != version:
		return nil, fmt.Errorf("it is damaged, or in format %d of a later release", segment[len(magic)])
	}
	foot := int64(len(segment) - footSize)
	start := foot - int64(binary.BigEndian.Uint32(segment[foot:]))
	if start < int64(headSize) {
		return nil, errors.New("its end is damaged or missing")
	}
	index, err := unframe(segment[start:foot])
	if err != nil {
		return nil, fmt.Errorf("its index is damaged: %w", err)
	}
	in, offset := varints.Reader{Rest: index}, int64(headSize)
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
