package screen

import (
	"slices"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/track/associate"
)

// isWitness says that it measures positions by itself, and keeps to one track.
func (s *series) isWitness() bool {
	return !s.mayRepeatADSB() && !s.isPolar && !s.hasJump
}

// witness returns a sensor that is known to place the target rightly. earlier is the one that was, or 0.
func (t target) witness(earlier associate.Source) associate.Source {
	witness := earlier
	for i := range t {
		s := &t[i]
		switch {
		case s.isWitness() && s.isAgreed && s.source == earlier:
			return earlier
		case s.isWitness() && s.isAgreed:
			witness = s.source
		case s.source == witness && s.hasJump:
			witness = 0
		}
	}
	return witness
}

// refuteSpoofing refutes the ADS-B that a radar or multilateration contradicts, unless that sensor may be the one that
// is wrong. known is the target's witness.
func (t target) refuteSpoofing(known associate.Source, all standings) {
	if !slices.ContainsFunc(t, func(s series) bool { return s.sensorType == associate.ADSB && s.isDisputed }) {
		return
	}
	for n := range t {
		s := &t[n]
		if !s.mayRepeatADSB() || !s.isDisputed {
			continue
		}
		// Each stretch that no sensor confirms is judged as a whole, so a drift is refuted from where it begins.
		start := 0
		for i := range s.samples {
			isConfirmed := t.judge(s, &s.samples[i]) == confirmed
			if !isConfirmed && i+1 < len(s.samples) && !s.jumpsAfter(i) {
				continue
			}
			stretch := s.samples[start : i+1]
			if isConfirmed {
				stretch = s.samples[start:i]
			}
			if t.isSpoofed(s, stretch, known, all) {
				s.refute(stretch)
			}
			start = i + 1
		}
		s.sweep()
	}
}

func (t target) isSpoofed(s *series, stretch []sample, known associate.Source, all standings) bool {
	var against []sample
	for i := range stretch {
		if t.judge(s, &stretch[i]) == contradicted {
			against = append(against, stretch[i])
		}
	}
	if len(against) == 0 || len(against) < min(fewSamples, len(s.samples)) {
		return false
	}
	for n := range t {
		w := &t[n]
		if !w.isWitness() || !w.contradictsAny(against) {
			continue
		}
		wasRight := (w.source == known || w.isAgreed) && !all[w.source].isBad()
		isRightOnOthers := all[w.source].isGood() && !isMirrored(stretch, w)
		if wasRight || isRightOnOthers || t.isSeconded(w, s, against[len(against)/2].time) || fliesOtherwise(stretch, w) {
			return true
		}
	}
	return false
}

func (s *series) contradictsAny(samples []sample) bool {
	for i := range samples {
		if s.judge(&samples[i]) == contradicted {
			return true
		}
	}
	return false
}

// travel is how far a target has come since some time, by two sources.
type travel struct {
	own, other geo.Vector
	// noise is how much their lengths may differ by if neither sensor has a bias.
	noise float32
}

// slack allows besides for a range bias, a clock that is off in a turn, and a range that is scaled wrongly.
func (way travel) slack() float32 {
	const leastNM, share = 1, 0.05
	return way.noise + leastNM + share*way.other.Norm()
}

// travels compares each sample's way from the first with that of another series.
func travels(samples []sample, other *series) (ways []travel) {
	var first, firstOther *sample
	var origin geo.Vector
	for i := range samples {
		x := &samples[i]
		value, nearest, slack := other.at(x.time)
		if nearest == nil {
			continue
		}
		if first == nil {
			first, firstOther, origin = x, nearest, value
		}
		way := travel{own: x.value.Sub(first.value), other: value.Sub(origin)}
		way.noise = slack + max(x.noise, nearest.noise)
		for _, pair := range [...][2]*sample{{x, nearest}, {nearest, x}, {first, firstOther}, {firstOther, first}} {
			way.noise += slantError(pair[0].report, pair[1].report)
		}
		ways = append(ways, way)
	}
	return ways
}

// fliesOtherwise says that a witness sees another shape of track. A bias or a wrong site only moves or turns it.
// A witness that shows the target all but still is more likely stuck.
func fliesOtherwise(samples []sample, w *series) bool {
	count := 0
	for _, way := range travels(samples, w) {
		own, other := way.own.Norm(), way.other.Norm()
		if abs(own-other) > way.slack() && other > own/4 || other > 3*own+way.noise {
			count++
		}
	}
	return count >= fewSamples
}

// isMirrored says that two tracks are equally long but go different ways, as a reflection and its aircraft do.
func isMirrored(samples []sample, other *series) bool {
	// This is the chord of 20°.
	const turned = 0.35
	ways := travels(samples, other)
	if len(ways) == 0 {
		return false
	}
	last := ways[len(ways)-1]
	length := last.own.Norm()
	return abs(length-last.other.Norm()) <= last.slack() && distance(last.own, last.other) > max(last.slack(), turned*length)
}
