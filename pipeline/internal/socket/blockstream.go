package socket

import (
	"slices"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/internal/packet"
)

// blockStream cuts a live byte stream into blocks. Unlike a file's reader, it cannot wait to see what follows a block.
type blockStream struct {
	decodes packet.Validator
	pending []byte
	offset  int64
}

// add returns the packets that more completes. With last set, nothing is held back.
func (s *blockStream) add(more []byte, last bool) (packets []packet.Packet) {
	// A new array each time, since the packets returned earlier still point into the old one.
	s.pending = slices.Concat(s.pending, more)
	for len(s.pending) > 0 {
		n := codec.BlockLength(s.pending)
		complete := n >= codec.HeaderSize && n <= len(s.pending)
		if !complete || !s.decodes(s.pending[:n]) {
			limit := len(s.pending)
			if complete {
				limit = n
			}
			if next := s.search(limit); next < limit || !complete {
				waiting := next == limit && len(s.pending) < codec.MaxBlockSize
				if waiting && !last {
					break
				}
				_, _, cause := codec.Cut(s.pending[:next])
				damage := packet.SkippedNote(s.offset, next, cause)
				packets = append(packets, packet.Packet{Kind: packet.Skipped, Note: damage, Data: s.take(next)})
				continue
			}
		}
		packets = append(packets, packet.Packet{Data: s.take(n)})
	}
	return packets
}

func (s *blockStream) take(n int) []byte {
	taken := s.pending[:n:n]
	s.pending = s.pending[n:]
	s.offset += int64(n)
	return taken
}

// search returns where, before limit, two blocks in a row decode.
// One alone may be a coincidence, inside a block that is still coming.
func (s *blockStream) search(limit int) int {
	for at := 1; at < limit; at++ {
		rest := s.pending[at:]
		if s.decodes.StartsWithBlock(rest) && s.decodes.StartsWithBlock(rest[codec.BlockLength(rest):]) {
			return at
		}
	}
	return limit
}
