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
	// told is the edition to judge by, or nil.
	told    *codec.Edition
	tallies []tally
	// standard is for the edition of the latest record.
	standard standard
	memory   memory

	records, rejects int64
	// withoutExpansion is an edition that records were decoded in or judged by, and that gives the expansion field no layout.
	withoutExpansion string
	block            int64 // the inspector's number for the latest
}

func newSubject(asked evaluation.Subject, told *codec.Edition) *subject {
	s, rules := &subject{Subject: asked, told: told}, rulebooks[asked.Category]
	for i := range rules {
		s.tallies = append(s.tallies, tally{rule: &rules[i]})
	}
	return s
}

func (s *subject) judge(r *record) {
	if r.Edition != s.standard.decodedIn {
		s.adopt(r.Edition)
	}
	if !s.standard.hasExpansion {
		r.dropExpansion()
	}
	s.records++
	r.standard = &s.standard
	s.memory.recall(r)
	for i := range s.tallies {
		t := &s.tallies[i]
		if t.check == nil || t.only != 0 && !r.has(t.only) {
			continue
		}
		r.tally = t
		if v := t.check(r); v != unchecked {
			t.count(v, r)
		}
	}
	if s.Category == monoradarTargets {
		r.feed.follow(r)
	}
}

func (s *subject) adopt(decodedIn *codec.Edition) {
	s.standard = newStandard(decodedIn, s.told)
	for _, e := range []*codec.Edition{decodedIn, s.standard.edition} {
		if !laysOutExpansion(e) {
			s.withoutExpansion = e.Name
		}
	}
	for i := range s.tallies {
		if t := &s.tallies[i]; t.relaxation != nil && s.standard.allows(t.relaxation) {
			t.relaxedBy = s.standard.edition.Name
		}
	}
}

// hear takes a service message.
func (s *subject) hear(r *record) {
	s.memory.recall(r)
	r.feed.hear(r)
	for i := range s.tallies {
		if t := &s.tallies[i]; t.service != nil {
			r.tally = t
			if v := t.service(r); v != unchecked {
				t.count(v, r)
			}
		}
	}
}

func (s *subject) reject(r *record, why error) {
	s.rejects++
	for i := range s.tallies {
		if t := &s.tallies[i]; t.rejected != nil && t.rejected(why) {
			t.found = "The block was rejected: " + textfmt.Printable(why.Error()) + "."
			t.count(broken, r)
		}
	}
}

func (s *subject) results(damaged report.Counted) []evaluation.Rule {
	results := make([]evaluation.Rule, len(s.tallies))
	for i := range s.tallies {
		t := &s.tallies[i]
		notes := s.notes(t)
		if err := raw.Damage(damaged); err != nil {
			notes = append(notes, "The counts are incomplete: "+err.Error()+".")
		}
		results[i] = evaluation.Rule{
			Rule: t.says, Number: t.number, Specification: t.specification, Section: t.section, Required: bool(t.force),
			Checked: t.checked, Broken: t.broken, Note: strings.Join(notes, " "), Examples: t.examples,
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
	if t.worst != "" && t.checked > 0 {
		notes = append(notes, fmt.Sprintf(t.worst, t.most))
	}
	for _, text := range slices.Sorted(maps.Keys(t.remarks)) {
		notes = append(notes, textfmt.Count(t.remarks[text], "record")+" "+text+".")
	}
	if t.relaxedBy != "" && (t.checked > 0 || len(t.remarks) > 0) {
		notes = append(notes, fmt.Sprintf("Judged by edition %s: from %s on, %s.", t.relaxedBy, t.relaxation.since, t.relaxation.says))
	}
	// A rule that counts every rejected block tells of them itself.
	if s.rejects > 0 && s.Category != monoradarTargets {
		notes = append(notes, fmt.Sprintf("The records of %s could not be read.", textfmt.Count(s.rejects, "rejected block")))
	}
	return notes
}
