package overlap

import (
	"bytes"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/storage/raw"
)

// MaxTruncated is how many entries a reader can make of a packet that the end of its file cuts short.
const MaxTruncated = 2

// Recording is the streams of one import.
type Recording []*raw.Stream

// Counterpart returns the stream of a recording that accounts for a packet of s, and its own number for that packet.
func (r Recording) Counterpart(s *raw.Stream, number int64) (*raw.Stream, int64) {
	if at, ok := s.Locate(number); ok {
		for _, other := range r {
			if n, ok := other.NumberOf(at); ok {
				return other, n
			}
		}
	}
	return nil, 0
}

// Outlasts says that a recording goes on after the last whole packet of another.
// whole gives the number after a stream's last whole packet.
func (r Recording) Outlasts(shorter Recording, whole func(*raw.Stream) int64) bool {
	for _, s := range shorter {
		last := whole(s) - 1
		other, n := r.Counterpart(s, last)
		if other == nil {
			continue
		}
		// Of two states of one file the larger is the later, even if all that it adds is truncated too, or on another
		// channel.
		size := s.Identity.Origin.Size
		if whole(other) > n+1 || n == last && size > 0 && other.Identity.Origin.Size > size {
			return true
		}
	}
	return false
}

// IsCutFrom says that a packet is the start of another, as a line of hex is that was caught half written.
func IsCutFrom(cut, whole packet.Packet) bool {
	return len(cut.Data) < len(whole.Data) && bytes.HasPrefix(whole.Data, cut.Data)
}
