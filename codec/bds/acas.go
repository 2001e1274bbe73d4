package bds

import "strings"

// advisory puts bits 9 to 28 of register 3,0 into words.
func advisory(raw uint64) string {
	bit := func(n int) bool { return raw>>(28-n)&1 != 0 }
	var words []string
	add := func(set bool, word string) {
		if set {
			words = append(words, word)
		}
	}
	switch {
	case bit(9): // one threat, or several passed on the same side
		down := bit(11)
		positive := bit(15)
		add(positive && !down, "climb")
		add(positive && down, "descend")
		add(!positive && !down, "limit descent")
		add(!positive && down, "limit climb")
		add(bit(10), "corrective")
		add(!bit(10), "preventive")
		add(bit(12), "increased rate")
		add(bit(13), "reversal")
		add(bit(14), "crossing")
	case bit(28): // passing above some threats and below others
		add(bit(10), "correct upwards")
		add(bit(11), "climb")
		add(bit(12), "correct downwards")
		add(bit(13), "descend")
		add(bit(14), "crossing")
		add(bit(15), "reversal")
		add(len(words) == 0, "hold between threats")
	}
	return strings.Join(words, ", ")
}

func threatAltitude(raw uint64) (float64, bool) {
	// The seventh of the 13 bits is the unused X pulse.
	feet, ok := ModeCAltitude(uint16(raw>>7<<6 | raw&63))
	return float64(feet), ok
}

// threatRange is in steps of 0.1 NM; the last stands for anything beyond 12.55 NM.
func threatRange(raw uint64) (float64, bool) { return (float64(raw) - 1) / 10, raw != 0 }

// threatBearing is the middle of a 6° sector, from the aircraft's heading.
func threatBearing(raw uint64) (float64, bool) { return float64(raw)*6 - 3, raw >= 1 && raw <= 60 }
