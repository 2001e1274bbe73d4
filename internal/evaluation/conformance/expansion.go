package conformance

import (
	"errors"

	"github.com/radarchive/radarchive/codec"
)

var expansion = at("RE")

// hasSoundExpansion is about the field's length and its item octet.
func hasSoundExpansion(r *record) verdict {
	if r.malformed != nil {
		return r.breaks("%s %s.", r.malformed.Item, r.malformed.Reason)
	}
	// The decoder takes bytes after the last item for those of a newer edition, if a spare bit announces them.
	for parts := r.parts(expansion); len(parts) > 0; parts = parts[1+parts[0].Span():] {
		if parts[0].Field.Kind == codec.Unknown {
			return r.breaks("RE ends in the bytes %X, which belong to no item of this edition.", r.Bytes(parts[0]))
		}
	}
	return kept
}

// liesInExpansion says that the field's length is what a block was rejected for.
func liesInExpansion(why error) bool {
	var fault *codec.Error
	return errors.As(why, &fault) && isOfExpansion(fault)
}

// mode5 is an item with what a military transponder has sent. Not every one has all of these.
type mode5 struct {
	item, summary, identity, position, altitude, offset field
	fromMode5                                           struct{ m1, m2, m3, level field }
	mode1                                               code
	pulses, xPIN, x5, x3, x2                            field
}

func mode5At(path string) *mode5 {
	in := func(part string) field { return at(path + "/" + part) }
	m := &mode5{
		item: at(path), summary: in("SUM"), identity: in("PMN"), position: in("POS"), altitude: in("GA"), offset: in("TOS"),
		mode1:  code{item: in("EM1"), unvalidated: in("EM1/V"), garbled: in("EM1/G"), smoothed: in("EM1/L"), value: in("EM1/EM1")},
		pulses: in("XP"), xPIN: in("XP/XP"), x5: in("XP/X5"), x3: in("XP/X3"), x2: in("XP/X2"),
	}
	m.fromMode5.m1, m.fromMode5.m2, m.fromMode5.m3, m.fromMode5.level = in("SUM/M1"), in("SUM/M2"), in("SUM/M3"), in("SUM/MC")
	return m
}

var firstMode5, newMode5, militarySquitter = mode5At("RE/MD5"), mode5At("RE/M5N"), mode5At("RE/MES")

func (m *mode5) agreesInMode1(r *record) verdict {
	short, long := &codes[mode1], &m.mode1
	if !r.has(short.item) || !r.has(long.item) {
		return unchecked
	}
	// The short code has the first octal digit, and the two low bits of the second.
	pulses := r.bits(long.value)>>9<<2 | r.bits(long.value)>>6&3
	switch {
	case pulses != r.bits(short.value):
		return r.breaks("Item 055 has the code %d%d, and EM1 has %04o.", r.bits(short.value)>>2, r.bits(short.value)&3, r.bits(long.value))
	case r.isSet(short.unvalidated) == r.isSet(long.unvalidated):
		return r.breaks("Only one of item 055 and EM1 says that the code is validated.")
	}
	return r.expect(r.isSet(short.garbled) == r.isSet(long.garbled) && r.isSet(short.smoothed) == r.isSet(long.smoothed), "Item 055 and EM1 differ in G or L.")
}

// hasPairedPulses leaves X1 and XC alone, which mean nothing.
func (m *mode5) hasPairedPulses(r *record) verdict {
	switch {
	case r.isSet(m.x5):
		return r.expect(r.isSet(m.x2) || r.isSet(m.x3) || r.isSet(m.xPIN), "X5 is set, and none of X2, X3 and XP.")
	case r.isSet(m.xPIN):
		return r.breaks("XP is set, and X5 is not.")
	}
	return unchecked
}

// expectFlagged takes a flag of a Mode 5 summary, and whether the record has the value that it tells of.
func (r *record) expectFlagged(flag field, isThere bool) verdict {
	switch {
	case !r.isSet(flag):
		return unchecked
	case !isThere:
		return r.breaks("%s is set, and the record lacks the value that it tells of.", flag)
	}
	return kept
}
