package conformance

import (
	"cmp"
	"fmt"

	"github.com/radarchive/radarchive/codec"
)

// standard is the edition that a record is judged by.
type standard struct {
	decodedIn, edition *codec.Edition
	// hasExpansion says that both give the expansion field a layout.
	hasExpansion bool
	// warnings has the codes of item 030 that the edition assigns, or is nil.
	warnings *codec.Field
	relaxed  map[*relaxation]bool
}

// relaxation is a way in which CAT048 asks for less from some edition on.
type relaxation struct{ since, text string }

var (
	rangeOf256   = &relaxation{since: "1.27", text: "256 NM itself is allowed"}
	moreWarnings = &relaxation{since: "1.27", text: "more codes are assigned than the 26 of edition 1.25"}
	bareTrackEnd = &relaxation{since: "1.30", text: "the end of a track may leave the item out"}
)

func newStandard(decodedIn, requested *codec.Edition) standard {
	s := standard{decodedIn: decodedIn, edition: cmp.Or(requested, decodedIn), relaxed: map[*relaxation]bool{}}
	s.hasExpansion = laysOutExpansion(decodedIn) && laysOutExpansion(s.edition)
	if f := s.edition.Field("030"); f != nil && f.Kind == codec.Chained {
		s.warnings = f.Fields[0]
	}
	for _, r := range []*relaxation{rangeOf256, moreWarnings, bareTrackEnd} {
		s.relaxed[r] = rank(s.edition.Name) >= rank(r.since)
	}
	return s
}

func (s *standard) allows(r *relaxation) bool { return s.relaxed[r] }

func laysOutExpansion(e *codec.Edition) bool {
	f := e.Field("RE")
	return f != nil && len(f.Fields) > 0
}

// rank orders editions. One that a user has named otherwise was defined after the standard ones.
func rank(name string) int {
	var major, minor uint8
	if _, err := fmt.Sscanf(name, "%d.%d", &major, &minor); err != nil {
		return 1 << 16
	}
	return int(major)<<8 | int(minor)
}
