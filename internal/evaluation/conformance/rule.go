package conformance

import (
	"encoding/hex"
	"fmt"
	"time"

	"github.com/radarchive/radarchive/internal/evaluation"
)

// rule is something that records must keep to. Its number never changes.
type rule struct {
	number                 int
	specification, section string
	force                  force
	says                   string
	// needs completes "No record had" for a rule that was never checked.
	needs string
	// only, if set, spares the check for records without that field.
	only field
	// check judges the subject's own records, and service its CAT034 messages.
	check, service func(r *record) verdict
	// rejected says whether a block that did not decode breaks the rule.
	rejected func(why error) bool
	// relaxation is how later editions ask for less.
	relaxation *relaxation
	// worst words the greatest of what the rule has measured.
	worst string
}

type force bool

const (
	required    force = true
	recommended force = false
)

type verdict uint8

const (
	// unchecked is for a record that could not have broken the rule.
	unchecked verdict = iota
	kept
	broken
)

// tally is what has been found of one rule for one subject.
type tally struct {
	*rule
	checked, broken int64
	examples        []evaluation.Example
	// found is what was wrong with the last record that broke it.
	found string
	// remarks counts records by what else is true of them.
	remarks map[string]int64
	most    float64
	// relaxedBy is the last edition by which the rule asked for less.
	relaxedBy string
}

const (
	mostExamples = 3
	// mostShown keeps a huge rejected block out of a report.
	mostShown = 1024
)

func (t *tally) count(v verdict, r *record) {
	if t.checked++; v == broken {
		t.countBroken(r)
	}
}

func (t *tally) countBroken(r *record) {
	if t.broken++; len(t.examples) < mostExamples {
		t.examples = append(t.examples, evaluation.Example{
			Feed: r.place.Feed, ReceivedAt: time.Unix(0, r.received).UTC(), StreamID: r.place.StreamID, Packet: r.place.number(), Record: r.number,
			Found: t.found, Bytes: hex.EncodeToString(r.bytes[:min(len(r.bytes), mostShown)]),
		})
	}
}

// expect gives the verdict on a condition. found is what is wrong if it does not hold.
func (r *record) expect(holds bool, found string) verdict {
	if holds {
		return kept
	}
	r.tally.found = found
	return broken
}

// breaks words what was found only while examples are wanted.
func (r *record) breaks(format string, values ...any) verdict {
	if len(r.tally.examples) < mostExamples {
		r.tally.found = fmt.Sprintf(format, values...)
	}
	return broken
}

// remark counts the record under one of a few texts, which follow a number of records.
func (r *record) remark(text string) {
	if r.tally.remarks == nil {
		r.tally.remarks = map[string]int64{}
	}
	r.tally.remarks[text]++
}
