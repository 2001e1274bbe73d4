package associate

import (
	"encoding/binary"
	"math"
	"slices"
	"time"

	"github.com/radarchive/radarchive/internal/varints"
)

const microsecond = int64(time.Microsecond)

// statsHeader says which of the parts that most tracklets lack are stored.
type statsHeader struct {
	hasFlown, hasFewFlying, hasUnseenEnd, hasProgress, hasTrackName, hasAlerts, isVehicle bool
}

// switches has them in the order of their bits. The usual ones are among the first seven, which take one byte.
func (h *statsHeader) switches(s *Stats) []*bool {
	return []*bool{
		&s.IsJudged, &s.IsLocated, &s.IsMeasured, &s.HasMoved, &s.WasOnGround, &h.hasFlown, &h.hasUnseenEnd,
		&h.hasProgress, &h.hasTrackName, &h.hasFewFlying, &h.hasAlerts, &h.isVehicle, &s.IsCalledFixed, &s.IsNotICAO,
	}
}

// Append adds the stored form of a tracklet's stats. That lacks what its row of legs has: the kind, the address and the
// sensors, and the levels and the area, which are its path's. origin is the start of its slice. The texts that it
// shares with some earlier stats, which may be empty, are not stored again.
func (s *Stats) Append(dst []byte, origin int64, previous *Stats) []byte {
	h := statsHeader{
		hasFlown: s.Flying == enoughReports, hasFewFlying: s.Flying > 0 && s.Flying < enoughReports,
		hasUnseenEnd: s.Coasted > 0 || s.LastDetected != s.Last, hasProgress: s.Steady > 0 || s.FlownNM > 0,
		hasTrackName: s.TrackKey != 0, hasAlerts: s.Advisories > 0 || len(s.Emergencies) > 0, isVehicle: s.AsVehicle > 0,
	}
	dst = appendSwitches(dst, h.switches(s))
	dst = appendNumbers(dst, packTime(s.First-origin), packTime(s.Last-origin), s.Count)
	if h.hasFewFlying {
		dst = appendNumbers(dst, s.Flying)
	}
	if h.hasUnseenEnd {
		var unseen int64 // one more than the microseconds, so that 0 is for no detection
		if s.LastDetected != 0 {
			unseen = (s.Last-s.LastDetected)/microsecond + 1
		}
		dst = appendNumbers(dst, s.Coasted, unseen)
	}
	if h.hasProgress {
		dst = appendNumbers(dst, s.Steady, round(s.FlownNM*stepsPerNM))
	}
	if h.hasTrackName {
		source, number := unpackTrackKey(s.TrackKey)
		dst = binary.AppendVarint(appendNumbers(dst, int64(source)), int64(number))
	}
	if h.isVehicle {
		dst = appendNumbers(dst, s.AsVehicle)
	}
	if h.hasAlerts {
		dst = appendNumbers(dst, s.Advisories, int64(len(s.Emergencies)))
		for _, text := range s.Emergencies {
			dst = varints.AppendText(dst, text)
		}
	}
	return s.Squawks.append(s.Callsigns.append(dst, &previous.Callsigns), &previous.Squawks)
}

// Read takes what Append gave.
func (s *Stats) Read(in *varints.Reader, origin int64, previous *Stats) {
	number := func() int64 { return int64(in.Unsigned()) }
	var h statsHeader
	readSwitches(in, h.switches(s))
	s.First = origin + unpackTime(number())
	s.Last = origin + unpackTime(number())
	s.Count = number()
	if h.hasFlown {
		s.Flying = enoughReports
	} else if h.hasFewFlying {
		s.Flying = number()
	}
	s.LastDetected = s.Last
	if h.hasUnseenEnd {
		s.Coasted = number()
		s.LastDetected = 0
		if unseen := number(); unseen > 0 {
			s.LastDetected = s.Last - (unseen-1)*microsecond
		}
	}
	if h.hasProgress {
		s.Steady = number()
		s.FlownNM = float32(number()) / stepsPerNM
	}
	if h.hasTrackName {
		s.TrackKey = number() << 32
		s.TrackKey += in.Signed()
	}
	if h.isVehicle {
		s.AsVehicle = number()
	}
	if h.hasAlerts {
		s.Advisories = number()
		for range in.Below(len(in.Rest)) {
			s.Emergencies = append(s.Emergencies, string(in.Text()))
		}
	}
	s.Callsigns.read(in, &previous.Callsigns)
	s.Squawks.read(in, &previous.Squawks)
}

// asterixTick is the unit of most reports' times.
const asterixTick = int64(time.Second) / 128

// packTime gives an odd number for whole ticks, which is shorter, and an even one for other microseconds.
func packTime(sinceOrigin int64) int64 {
	inTicks := (sinceOrigin+asterixTick/2)/asterixTick*2 + 1
	if unpackTime(inTicks) == sinceOrigin {
		return inTicks
	}
	return sinceOrigin / microsecond * 2
}

func unpackTime(packed int64) int64 {
	if packed%2 == 1 {
		return packed / 2 * asterixTick / microsecond * microsecond // as the database rounds it
	}
	return packed / 2 * microsecond
}

// append begins with 0 if the values are those of the previous tally, and else with one more than their count.
func (t *Tally) append(dst []byte, previous *Tally) []byte {
	if slices.Equal(t.Values, previous.Values) {
		dst = append(dst, 0)
	} else {
		dst = binary.AppendUvarint(dst, uint64(len(t.Values))+1)
		for _, value := range t.Values {
			dst = varints.AppendText(dst, value)
		}
	}
	for _, count := range t.Counts {
		dst = binary.AppendUvarint(dst, uint64(count))
	}
	return dst
}

func (t *Tally) read(in *varints.Reader, previous *Tally) {
	if n := in.Below(len(in.Rest) + 1); n == 0 {
		t.Values = slices.Clone(previous.Values)
	} else {
		for range n - 1 {
			t.Values = append(t.Values, string(in.Text()))
		}
	}
	for range t.Values {
		t.Counts = append(t.Counts, int32(in.Below(math.MaxInt32)))
	}
}

// appendNumbers is for those that are not negative.
func appendNumbers(dst []byte, numbers ...int64) []byte {
	for _, n := range numbers {
		dst = binary.AppendUvarint(dst, uint64(n))
	}
	return dst
}

// appendSwitches adds one number, whose lowest bit is the first switch.
func appendSwitches(dst []byte, switches []*bool) []byte {
	var bits uint64
	for n, isOn := range switches {
		if *isOn {
			bits |= 1 << n
		}
	}
	return binary.AppendUvarint(dst, bits)
}

func readSwitches(in *varints.Reader, switches []*bool) {
	bits := in.Below(1 << len(switches))
	for n, isOn := range switches {
		*isOn = bits>>n&1 == 1
	}
}
