package associate

import (
	"encoding/binary"
	"math"
	"time"

	"github.com/radarchive/radarchive/internal/varints"
)

// Append adds the stored form of a tracklet's stats. That lacks what its row of legs has: the kind, the address and the
// sensors, and the levels and the area, which are its path's. origin is the start of its slice.
func (s *Stats) Append(dst []byte, origin int64) []byte {
	for _, n := range []int64{
		(s.First - origin) / int64(time.Microsecond), (s.Last - s.First) / int64(time.Microsecond),
		s.Count, s.Advisories, s.Steady, int64(math.Float32bits(s.FlownNM)), int64(len(s.Emergencies)),
	} {
		dst = binary.AppendUvarint(dst, uint64(n))
	}
	for _, text := range s.Emergencies {
		dst = varints.AppendText(dst, text)
	}
	return s.Squawks.append(s.Callsigns.append(dst))
}

// Read takes what Append gave.
func (s *Stats) Read(in *varints.Reader, origin int64) {
	s.First = origin + int64(in.Unsigned())*int64(time.Microsecond)
	s.Last = s.First + int64(in.Unsigned())*int64(time.Microsecond)
	s.Count = int64(in.Unsigned())
	s.Advisories = int64(in.Unsigned())
	s.Steady = int64(in.Unsigned())
	s.FlownNM = math.Float32frombits(uint32(in.Unsigned()))
	for range in.Below(len(in.Rest)) {
		s.Emergencies = append(s.Emergencies, string(in.Text()))
	}
	s.Callsigns.read(in)
	s.Squawks.read(in)
}

func (t *Tally) append(dst []byte) []byte {
	dst = binary.AppendUvarint(dst, uint64(len(t.Values)))
	for n, value := range t.Values {
		dst = binary.AppendUvarint(varints.AppendText(dst, value), uint64(t.Counts[n]))
	}
	return dst
}

func (t *Tally) read(in *varints.Reader) {
	for range in.Below(len(in.Rest)) {
		t.Values = append(t.Values, string(in.Text()))
		t.Counts = append(t.Counts, int32(in.Unsigned()))
	}
}
