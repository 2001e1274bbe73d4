package measure

import (
	"math"

	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/track/associate"
)

// outcome is how one code of a report compares with the reference's.
type outcome uint8

const (
	absent outcome = iota
	// unchecked is for a code that the reference lacks.
	unchecked
	wrong
	right
)

// codeOutcomes are those of one report.
type codeOutcomes struct{ squawk, level, identity outcome }

func compareCodes(r *Report, t *truth) codeOutcomes {
	// The identity is wrong if the address or the callsign is, and else the better of the two.
	address := compareCode(r.Address, t.before.Address, t.after.Address)
	callsign := compareCode(r.Callsign, t.before.Callsign, t.after.Callsign)
	identity := max(address, callsign)
	if address == wrong || callsign == wrong {
		identity = wrong
	}
	return codeOutcomes{
		squawk:   compareCode(r.validSquawk(), t.before.validSquawk(), t.after.validSquawk()),
		level:    compareLevel(r.validLevel(), t.level),
		identity: identity,
	}
}

// compareCode accepts the reference's code from before or from after, since it may be changing.
func compareCode(own, before, after int32) outcome {
	switch {
	case own == associate.None:
		return absent
	case own == before || own == after:
		return right
	case before == associate.None && after == associate.None:
		return unchecked
	}
	return wrong
}

func compareLevel(own, reference float64) outcome {
	const tolerance = 3 // flight levels
	switch {
	case math.IsNaN(own):
		return absent
	case math.IsNaN(reference):
		return unchecked
	case math.Abs(own-reference) > tolerance:
		return wrong
	}
	return right
}

// outcomeCounts counts the reports with each outcome.
type outcomeCounts [right + 1]int64

// shares gives the share of the reports that have the code, and of those that were checked the share that are right.
func (n *outcomeCounts) shares() (present, correct *float64) {
	checked := n[wrong] + n[right]
	have := checked + n[unchecked]
	return share(float64(have), float64(have+n[absent])), share(float64(n[right]), float64(checked))
}

type codeCounts struct{ squawk, level, identity outcomeCounts }

func (c *codeCounts) add(o codeOutcomes) {
	c.squawk[o.squawk]++
	c.level[o.level]++
	c.identity[o.identity]++
}

func (c *codeCounts) shares() (s evaluation.Codes) {
	s.SquawkPresent, s.SquawkRight = c.squawk.shares()
	s.LevelPresent, s.LevelRight = c.level.shares()
	s.IdentityPresent, s.IdentityRight = c.identity.shares()
	return s
}
