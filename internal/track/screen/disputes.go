package screen

import "github.com/radarchive/radarchive/internal/track/associate"

// fewSamples is the least that a series needs to show anything by itself.
const fewSamples = 4

// standing counts the targets of a slice on which a sensor agrees with others, and those on which it does not.
// A bias or a wrong site shows on all of them, where spoofing and reflections show on some.
type standing struct{ agreed, disputed int }

func (s standing) isGood() bool { return s.agreed > 0 && s.agreed >= s.disputed }

func (s standing) isBad() bool {
	const minTargets = 3
	return s.disputed >= minTargets && s.disputed > s.agreed
}

type standings map[associate.Source]standing

func (all standings) add(t target) {
	for i := range t {
		s := &t[i]
		count := all[s.source]
		if s.isDisputed {
			count.disputed++
		} else if s.isAgreed {
			count.agreed++
		}
		all[s.source] = count
	}
}

// refuteOutvoted refutes the samples that other sensors contradict, where those have the better case.
// The positions of a sensor that is always off stay sound: that is a bias, which its evaluation measures.
func (t target) refuteOutvoted(all standings) {
	for n := range t {
		s := &t[n]
		if !s.isDisputed {
			continue
		}
		for i := range s.samples {
			if t.judge(s, &s.samples[i]) == contradicted && t.isOutvoted(s, &s.samples[i], all) {
				s.refute(s.samples[i : i+1])
			}
		}
		s.sweep()
	}
}

// isSeconded says that a third sensor, which repeats neither, bears one series out against another at some time.
func (t target) isSeconded(s, against *series, time float32) bool {
	_, nearest, _ := s.at(time)
	for n := 0; n < len(t) && nearest != nil; n++ {
		third := &t[n]
		isOwn := third != against && third.isComparableWith(s) && third.canConfirm(s) && third.canConfirm(against)
		if isOwn && third.judge(nearest) > contradicted {
			return true
		}
	}
	return false
}

func (t target) isOutvoted(s *series, x *sample, all standings) bool {
	for n := range t {
		other := &t[n]
		if !s.isComparableWith(other) || other.sensorType == associate.Tracker || other.judge(x) != contradicted {
			continue
		}
		isSeconded := t.isSeconded(other, s, x.time)
		isStray := len(s.samples) < fewSamples && len(other.samples) > fewSamples*len(s.samples)
		switch {
		case s.physics == vertical:
			if isSeconded || isStray {
				return true
			}
		case s.sensorType == associate.ADSB:
			if isStray && other.sensorType == associate.ADSB {
				return true
			}
		case isStray && !all[other.source].isBad():
			return true
		case all[s.source].isGood() || s.isAgreed:
			if isSeconded || s.sensorType == associate.Radar && isMirrored(s.samples, other) {
				return true
			}
		}
	}
	return false
}
