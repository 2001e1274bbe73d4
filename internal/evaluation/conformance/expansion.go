package conformance

import (
	"errors"

	"github.com/radarchive/radarchive/codec"
)

var expansion = at("RE")

// hasValidExpansion is about the field's length and its item octet.
func hasValidExpansion(r *record) outcome {
	if r.malformed != nil {
		return r.failf("%s %s.", r.malformed.Item, r.malformed.Reason)
	}
	// The decoder takes bytes after the last item for those of a newer edition, if a spare bit announces them.
	for parts := r.parts(expansion); len(parts) > 0; parts = parts[1+parts[0].Span():] {
		if parts[0].Field.Kind == codec.Unknown {
			return r.failf("RE ends in the bytes %X, which belong to no item of this edition.", r.Bytes(parts[0]))
		}
	}
	return passed
}

// isExpansionError says that the field's length is what a block was rejected for.
func isExpansionError(why error) bool {
	var fault *codec.Error
	return errors.As(why, &fault) && isOfExpansion(fault)
}

// mode5 is an item with what a military transponder has sent. Not every one has all of these.
type mode5 struct {
	item, summary, identity, position, altitude, offset field
	fromMode5                                           mode5Flags
	mode1                                               code
	pulses, xPIN, x5, x3, x2                            field
}

// mode5Flags say which of a record's codes came from a Mode 5 reply.
type mode5Flags struct{ m1, m2, m3, level field }

func mode5At(path string) *mode5 {
	in := func(part string) field { return at(path + "/" + part) }
	m := &mode5{
		item: at(path), summary: in("SUM"), identity: in("PMN"), position: in("POS"), altitude: in("GA"), offset: in("TOS"),
		pulses: in("XP"), xPIN: in("XP/XP"), x5: in("XP/X5"), x3: in("XP/X3"), x2: in("XP/X2"),
		mode1: code{
			item: in("EM1"), unvalidated: in("EM1/V"), garbled: in("EM1/G"), smoothed: in("EM1/L"), value: in("EM1/EM1"),
		},
		fromMode5: mode5Flags{m1: in("SUM/M1"), m2: in("SUM/M2"), m3: in("SUM/M3"), level: in("SUM/MC")},
	}
	return m
}

var firstMode5, newMode5, militarySquitter = mode5At("RE/MD5"), mode5At("RE/M5N"), mode5At("RE/MES")

func (m *mode5) agreesInMode1(r *record) outcome {
	short, long := &codes[mode1], &m.mode1
	if !r.has(short.item) || !r.has(long.item) {
		return unchecked
	}
	// The short code has the first octal digit, and the two low bits of the second.
	shortCode, longCode := r.bits(short.value), r.bits(long.value)
	firstDigit, secondDigit := longCode>>9, longCode>>6&7
	switch {
	case shortCode != firstDigit<<2|secondDigit&3:
		return r.failf("Item 055 has the code %d%d, and EM1 has %04o.", shortCode>>2, shortCode&3, longCode)
	case r.isSet(short.unvalidated) == r.isSet(long.unvalidated): // their V bits have opposite senses
		return r.failf("Only one of item 055 and EM1 says that the code is validated.")
	}
	flagsAgree := r.isSet(short.garbled) == r.isSet(long.garbled) && r.isSet(short.smoothed) == r.isSet(long.smoothed)
	return r.expect(flagsAgree, "Item 055 and EM1 differ in G or L.")
}

// hasPairedPulses leaves X1 and XC alone, which mean nothing.
func (m *mode5) hasPairedPulses(r *record) outcome {
	switch {
	case r.isSet(m.x5):
		return r.expect(r.isSet(m.x2) || r.isSet(m.x3) || r.isSet(m.xPIN), "X5 is set, and none of X2, X3 and XP.")
	case r.isSet(m.xPIN):
		return r.failf("XP is set, and X5 is not.")
	}
	return unchecked
}

// expectFlagged takes a flag of a Mode 5 summary, and whether the record has the value that it tells of.
func (r *record) expectFlagged(flag field, isThere bool) outcome {
	switch {
	case !r.isSet(flag):
		return unchecked
	case !isThere:
		return r.failf("%s is set, and the record lacks the value that it tells of.", flag)
	}
	return passed
}
