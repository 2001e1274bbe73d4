package conformance_test

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/test/testrecords"
)

type fields = testrecords.Fields

// step adds to a scene, as sensor 1/1 in a category. The scene is at some second.
type step func(s *testrecords.Scene, category uint8, second float64)

// sends is a record with its sender and time.
func sends(values ...fields) step {
	return func(s *testrecords.Scene, category uint8, second float64) {
		if category == 7 {
			s.Report(category, 1, second, append([]fields{{"410": 4}}, values...)...)
		} else {
			s.Report(category, 1, second, values...)
		}
	}
}

func announces(values fields) step {
	return func(s *testrecords.Scene, _ uint8, second float64) { s.Report(34, 1, second, fields{"000": 1}, values) }
}

// octets is a block with this content, which gets its category and length.
func octets(text string) step {
	return func(s *testrecords.Scene, category uint8, second float64) { s.Packet(second, block(category, text)) }
}

func block(category uint8, text string) []byte {
	content, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return append([]byte{category, 0, byte(3 + len(content))}, content...)
}

func after(seconds float64, then step) step {
	return func(s *testrecords.Scene, category uint8, second float64) { then(s, category, second+seconds) }
}

// trial has, for a rule, records that keep it, that break it, and that it has nothing to say about. Each is tried alone, after the same past.
type trial struct {
	rule                     int
	edition                  string
	past                     []step
	keep, breach, immaterial []step
}

type steps = []step

var trials = map[int][]trial{
	48: slices.Concat(recordTrials, plotTrials, codeTrials, levelTrials, trackTrials, modeSTrials),
	21: cat021Trials, 7: cat007Trials, 62: cat062Trials,
}

const scanS = 4

func (tr trial) run(t *testing.T, category int, last ...step) (evaluation.Rule, *testrecords.Scene) {
	scene := testrecords.NewScene("north", noon)
	// A sensor is known by its rows, so it needs one that the trial cannot spoil.
	scene.Report(2, 1, 0, fields{"000": 1})
	for i, add := range slices.Concat(tr.past, last) {
		add(scene, uint8(category), float64(i*scanS))
	}
	return check(t, shelve(1000, scene.Run), tr.edition, subjectOf(1, category))[tr.rule], scene
}

func TestEachRuleIsKeptAndBroken(t *testing.T) {
	for category, list := range trials {
		for _, tr := range list {
			before, _ := tr.run(t, category)
			for name, kind := range map[string]struct {
				steps           steps
				checked, broken int64
			}{"keep": {tr.keep, 1, 0}, "breach": {tr.breach, 1, 1}, "immaterial": {tr.immaterial, 0, 0}} {
				for i, last := range kind.steps {
					t.Run(fmt.Sprintf("%d/%s%d", tr.rule, name, i), func(t *testing.T) {
						got, scene := tr.run(t, category, last)
						expectCounts(t, got, before.Checked+kind.checked, before.Broken+kind.broken)
						if kind.broken > 0 && len(got.Examples) > 0 {
							expectExampleOfLast(t, got.Examples[len(got.Examples)-1], scene)
						}
					})
				}
			}
		}
	}
}

func expectExampleOfLast(t *testing.T, e evaluation.Example, scene *testrecords.Scene) {
	last := scene.Run.Packets[len(scene.Run.Packets)-1]
	if e.Packet != scene.Run.End()-1 || e.StreamID != 1 || e.Feed != "north" || e.ReceivedAt.UnixNano() != last.Time ||
		e.Bytes == "" || !strings.HasSuffix(hex.EncodeToString(last.Data), e.Bytes) || !strings.HasSuffix(e.Found, ".") || strings.Contains(e.Found, "%!") {
		t.Errorf("the example %+v is not of the packet %x", e, last.Data)
	}
}

func TestEveryRuleIsListedAndHasTrials(t *testing.T) {
	canKeep, canBreak, listed := map[int]bool{}, map[int]bool{}, map[int]bool{}
	for _, list := range trials {
		for _, tr := range list {
			canKeep[tr.rule], canBreak[tr.rule] = canKeep[tr.rule] || len(tr.keep) > 0, canBreak[tr.rule] || len(tr.breach) > 0
		}
	}
	for category := range 256 {
		for number, r := range check(t, &shelf{}, "", subjectOf(1, category)) {
			if listed[number] = true; !canKeep[number] || !canBreak[number] {
				t.Errorf("rule %d needs a record that keeps it and one that breaks it", number)
			}
			if r.Checked != 0 || !strings.HasPrefix(r.Note, "Not checked") || r.Rule == "" || r.Specification == "" || (r.Section == "") != (number > 70) {
				t.Errorf("with no data, CAT%03d has %+v", category, r)
			}
		}
	}
	for number := 1; number <= 73; number++ {
		if !listed[number] {
			t.Errorf("no category has rule %d", number)
		}
	}
}
