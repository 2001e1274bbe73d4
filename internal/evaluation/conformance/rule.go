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
	obligation             obligation
	// text is the rule in words.
	text string
	// needs completes "No record had" for a rule that was never checked.
	needs string
	// onlyWith, if set, skips the check for records without that field.
	onlyWith field
	// check is for the subject's own records, and checkService for its CAT034 messages.
	check, checkService func(r *record) outcome
	// brokenByReject says whether a block that did not decode breaks the rule.
	brokenByReject func(why error) bool
	// relaxation is how later editions ask for less.
	relaxation *relaxation
	// largestNote is the format of a note on tally.largest, for a rule that measures something.
	largestNote string
}

type obligation bool

const (
	required    obligation = true
	recommended obligation = false
)

// outcome is how a record stands up to a rule. The worse is the greater, so max combines several.
type outcome uint8

const (
	// unchecked is for a record that could not have broken the rule.
	unchecked outcome = iota
	passed
	failed
)

// tally is what has been found of one rule for one subject.
type tally struct {
	*rule
	checked, failures int64
	examples          []evaluation.Example
	// found is what was wrong with the last record that broke it.
	found string
	// noteCounts counts records by what else is true of them.
	noteCounts map[string]int64
	// largest is the greatest value that the rule has measured.
	largest float64
	// relaxedBy is the last edition by which the rule asked for less.
	relaxedBy string
}

const (
	maxExamples = 3
	// maxExampleBytes keeps a huge rejected block out of a report.
	maxExampleBytes = 1024
)

func (t *tally) count(result outcome, r *record) {
	t.checked++
	if result == failed {
		t.countFailure(r)
	}
}

func (t *tally) countFailure(r *record) {
	t.failures++
	if len(t.examples) == maxExamples {
		return
	}
	t.examples = append(t.examples, evaluation.Example{
		Feed:       r.packet.Feed,
		ReceivedAt: time.Unix(0, r.received).UTC(),
		StreamID:   r.packet.StreamID,
		Packet:     r.packet.number(),
		Record:     r.number,
		Found:      t.found,
		Bytes:      hex.EncodeToString(r.bytes[:min(len(r.bytes), maxExampleBytes)]),
	})
}

// expect passes the record if a condition holds. found is what is wrong if it does not.
func (r *record) expect(holds bool, found string) outcome {
	if holds {
		return passed
	}
	r.tally.found = found
	return failed
}

// failf fails the record. It formats what was found only while examples are wanted.
func (r *record) failf(format string, values ...any) outcome {
	if len(r.tally.examples) < maxExamples {
		r.tally.found = fmt.Sprintf(format, values...)
	}
	return failed
}

// noteRecord counts the record for a note, which will be the number of records followed by the text.
func (r *record) noteRecord(text string) {
	if r.tally.noteCounts == nil {
		r.tally.noteCounts = map[string]int64{}
	}
	r.tally.noteCounts[text]++
}
