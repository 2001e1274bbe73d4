package conformance

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/storage/raw"
)

// subject gathers what is found of one sensor in one category.
type subject struct {
	evaluation.Subject
	// requested is the edition to judge by, or nil.
	requested *codec.Edition
	tallies   []tally
	// standard is for the edition of the latest record.
	standard standard
	history  history

	records, rejects int64
	// withoutExpansion is an edition that records were decoded in or judged by, and that gives the expansion field
	// no layout.
	withoutExpansion string
	block            int64 // the inspector's number for the latest
}

func newSubject(asked evaluation.Subject, requested *codec.Edition) *subject {
	s := &subject{Subject: asked, requested: requested}
	rules := rulesByCategory[asked.Category]
	for i := range rules {
		s.tallies = append(s.tallies, tally{rule: &rules[i]})
	}
	return s
}

// checkRecord holds one of the subject's own records against its rules.
func (s *subject) checkRecord(r *record) {
	if r.Edition != s.standard.decodedIn {
		s.setEdition(r.Edition)
	}
	if !s.standard.hasExpansion {
		r.dropExpansion()
	}
	s.records++
	r.standard = &s.standard
	s.history.setContext(r)
	for i := range s.tallies {
		t := &s.tallies[i]
		if t.check == nil || t.onlyWith != 0 && !r.has(t.onlyWith) {
			continue
		}
		r.tally = t
		if result := t.check(r); result != unchecked {
			t.count(result, r)
		}
	}
	if s.Category == monoradarTargets {
		r.feed.addRecord(r)
	}
}

// setEdition prepares for records that are decoded in another edition.
func (s *subject) setEdition(decodedIn *codec.Edition) {
	s.standard = newStandard(decodedIn, s.requested)
	for _, e := range []*codec.Edition{decodedIn, s.standard.edition} {
		if !laysOutExpansion(e) {
			s.withoutExpansion = e.Name
		}
	}
	for i := range s.tallies {
		t := &s.tallies[i]
		if t.relaxation != nil && s.standard.allows(t.relaxation) {
			t.relaxedBy = s.standard.edition.Name
		}
	}
}

// checkServiceMessage takes a service message.
func (s *subject) checkServiceMessage(r *record) {
	s.history.setContext(r)
	r.feed.addServiceMessage(r)
	for i := range s.tallies {
		t := &s.tallies[i]
		if t.checkService == nil {
			continue
		}
		r.tally = t
		if result := t.checkService(r); result != unchecked {
			t.count(result, r)
		}
	}
}

func (s *subject) reject(r *record, why error) {
	s.rejects++
	for i := range s.tallies {
		t := &s.tallies[i]
		if t.brokenByReject != nil && t.brokenByReject(why) {
			t.found = "The block was rejected: " + textfmt.Printable(why.Error()) + "."
			t.count(failed, r)
		}
	}
}

func (s *subject) results(damaged report.Counted) []evaluation.Rule {
	results := make([]evaluation.Rule, len(s.tallies))
	for i := range s.tallies {
		t := &s.tallies[i]
		notes := s.notes(t)
		if err := raw.DamageError(damaged); err != nil {
			notes = append(notes, "The counts are incomplete: "+err.Error()+".")
		}
		results[i] = evaluation.Rule{
			Rule:          t.text,
			Number:        t.number,
			Specification: t.specification,
			Section:       t.section,
			Required:      bool(t.obligation),
			Checked:       t.checked,
			Broken:        t.failures,
			Note:          strings.Join(notes, " "),
			Examples:      t.examples,
		}
	}
	return results
}

func (s *subject) notes(t *tally) (notes []string) {
	switch {
	case t.checked > 0:
	case s.records == 0:
		notes = append(notes, fmt.Sprintf("Not checked: no CAT%03d record of this sensor was found.", s.Category))
	case s.withoutExpansion != "" && t.section != "":
		notes = append(notes, fmt.Sprintf("Not checked: edition %s does not have this expansion field.", s.withoutExpansion))
	default:
		notes = append(notes, "Not checked: no record had "+t.needs+".")
	}
	if t.largestNote != "" && t.checked > 0 {
		notes = append(notes, fmt.Sprintf(t.largestNote, t.largest))
	}
	for _, text := range slices.Sorted(maps.Keys(t.noteCounts)) {
		notes = append(notes, textfmt.Count(t.noteCounts[text], "record")+" "+text+".")
	}
	if t.relaxedBy != "" && (t.checked > 0 || len(t.noteCounts) > 0) {
		notes = append(notes, fmt.Sprintf("Judged by edition %s: from %s on, %s.",
			t.relaxedBy, t.relaxation.since, t.relaxation.text))
	}
	// A rule that counts every rejected block tells of them itself.
	if s.rejects > 0 && s.Category != monoradarTargets {
		notes = append(notes, "The records of "+textfmt.Count(s.rejects, "rejected block")+" could not be read.")
	}
	return notes
}
