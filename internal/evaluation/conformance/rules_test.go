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

// ruleCase has, for a rule, records that keep it, that break it, and that it has nothing to say about. Each is tried alone, after the same past.
type ruleCase struct {
	rule             int
	edition          string
	past             []step
	pass, fail, skip []step
}

type steps = []step

var ruleCases = map[int][]ruleCase{
	48: slices.Concat(recordCases, plotCases, codeCases, levelCases, trackCases, modeSCases),
	21: cat021Cases, 7: cat007Cases, 62: cat062Cases,
}

const scanS = 4

func (tr ruleCase) run(t *testing.T, category int, last ...step) (evaluation.Rule, *testrecords.Scene) {
	scene := testrecords.NewScene("north", noon)
	// A sensor is known by its rows, so it needs one that the case cannot spoil.
	scene.Report(2, 1, 0, fields{"000": 1})
	for i, add := range slices.Concat(tr.past, last) {
		add(scene, uint8(category), float64(i*scanS))
	}
	return check(t, storeInMemory(1000, scene.Run), tr.edition, subjectOf(1, category))[tr.rule], scene
}

func TestEachRuleIsKeptAndBroken(t *testing.T) {
	for category, list := range ruleCases {
		for _, tr := range list {
			before, _ := tr.run(t, category)
			for name, kind := range map[string]struct {
				steps           steps
				checked, broken int64
			}{"pass": {tr.pass, 1, 0}, "fail": {tr.fail, 1, 1}, "skip": {tr.skip, 0, 0}} {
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

func TestEveryRuleIsListedAndHasCases(t *testing.T) {
	canKeep, canBreak, listed := map[int]bool{}, map[int]bool{}, map[int]bool{}
	for _, list := range ruleCases {
		for _, tr := range list {
			canKeep[tr.rule], canBreak[tr.rule] = canKeep[tr.rule] || len(tr.pass) > 0, canBreak[tr.rule] || len(tr.fail) > 0
		}
	}
	for category := range 256 {
		for number, r := range check(t, &memoryGroups{}, "", subjectOf(1, category)) {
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
