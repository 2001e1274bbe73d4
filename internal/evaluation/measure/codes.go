package measure

import (
	"math"

	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/track/associate"
)

// outcome is how one value of a report stands to the reference's.
type outcome uint8

const (
	absent outcome = iota
	unchecked
	wrong
	right
)

// outcomes are those of the squawk, the level and the identity.
type outcomes [3]outcome

// codes counts the outcomes.
type codes [3][right + 1]int64

// levelTolerance is in flight levels.
const levelTolerance = 3

func compareCodes(r *Report, t *truth) outcomes {
	level := absent
	if own := r.soundLevel(); !math.IsNaN(own) {
		switch off := math.Abs(own - t.level); {
		case math.IsNaN(off):
			level = unchecked
		case off > levelTolerance:
			level = wrong
		default:
			level = right
		}
	}
	address, callsign := compareCode(r.Address, t.before.Address, t.after.Address), compareCode(r.Callsign, t.before.Callsign, t.after.Callsign)
	identity := max(address, callsign)
	if address == wrong || callsign == wrong {
		identity = wrong
	}
	return outcomes{compareCode(r.soundSquawk(), t.before.soundSquawk(), t.after.soundSquawk()), level, identity}
}

// compareCode takes either of the reference's, since it may be changing.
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

func (c *codes) add(o outcomes) {
	for value, outcome := range o {
		c[value][outcome]++
	}
}

func (c *codes) shares() (s evaluation.Codes) {
	for value, into := range [][2]**float64{{&s.SquawkPresent, &s.SquawkRight}, {&s.LevelPresent, &s.LevelRight}, {&s.IdentityPresent, &s.IdentityRight}} {
		n := c[value]
		present := n[unchecked] + n[wrong] + n[right]
		*into[0], *into[1] = share(float64(present), float64(present+n[absent])), share(float64(n[right]), float64(n[right]+n[wrong]))
	}
	return s
}
