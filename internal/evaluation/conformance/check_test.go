package conformance_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/evaluation/conformance"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/usage"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/metadata"
	"github.com/radarchive/radarchive/storage/raw"
	"github.com/radarchive/radarchive/test/testrecords"
)

var radar = subjectOf(1, 48)

// bare is a record a second from each of some sensors, with no I048/020: each breaks rule 5.
func bare(feed string, seconds int, sics ...int) packet.Run {
	scene := testrecords.NewScene(feed, noon)
	for second := range seconds {
		for _, sic := range sics {
			scene.Report(48, sic, float64(second))
		}
	}
	return scene.Run
}

func expectNote(t *testing.T, r evaluation.Rule, want string) {
	t.Helper()
	if !strings.Contains(r.Note, want) {
		t.Errorf("rule %d has the note %q, without %q", r.Number, r.Note, want)
	}
}

func TestSpansSelectByReceipt(t *testing.T) {
	at := func(second time.Duration) int64 { return noon.Add(second * time.Second).UnixNano() }
	results, err := conformance.Check(t.Context(), storeInMemory(7, bare("north", 60, 1)), metadata.Snapshot{}, conformance.Options{
		Spans: []utc.Span{{From: at(10), To: at(12)}, {From: at(12), To: at(15)}, {From: at(50), To: at(100)}}, Subjects: []evaluation.Subject{radar, radar},
	})
	r := byNumber(results[radar])[5]
	if expectCounts(t, r, 15, 15); err != nil || len(r.Examples) != 3 || r.Examples[0].Packet != 10 {
		t.Errorf("got %v and the examples %+v", err, r.Examples)
	}
}

func TestOnlyWhatIsNeededIsReadOnce(t *testing.T) {
	s := storeInMemory(1, bare("shared", 10, 1, 2, 3), bare("other", 10, 4))
	if results := checkAll(t, s, "", subjectOf(1, 1)); results[subjectOf(1, 1)] == nil || len(results[subjectOf(1, 1)]) > 0 || s.decompressed > 0 {
		t.Errorf("a category with no rules gave %v, from %d groups", results, s.decompressed)
	}
	results := checkAll(t, s, "", radar, subjectOf(2, 48))
	if s.decompressed != 20 {
		t.Errorf("%d groups were read instead of 20", s.decompressed)
	}
	for _, rules := range results {
		expectCounts(t, byNumber(rules)[5], 10, 10)
	}
}

func TestBlocksThatMadeNoRowAreFound(t *testing.T) {
	scene := testrecords.NewScene("north", noon)
	scene.Report(48, 1, 0)
	scene.Packet(1, block(48, "40 546080"))
	scene.Packet(2, block(48, "C0 0101 54"))
	scene.Packet(3, block(48, "C0 0102 54"))
	scene.Packet(4, block(48, "C0 0101 546200")[:7])
	scene.Run.Packets = append(scene.Run.Packets, packet.Packet{Time: noon.UnixNano(), Kind: packet.Skipped, Note: "skipped", Data: block(48, "C0 0101")})
	rules := check(t, storeInMemory(1, scene.Run), "", radar)
	expectCounts(t, rules[1], 5, 3)
	expectCounts(t, rules[4], 2, 1)
}

func TestCopiesAreCheckedOnce(t *testing.T) {
	s := storeInMemory(10, bare("a", 10, 1), bare("b", 10, 1))
	s.streams[1][0].Context.Copies = report.Copies{1: {{0, 8}}}
	expectCounts(t, check(t, s, "", radar)[5], 12, 12)
}

func TestFeedsKeepTheirOwnTracks(t *testing.T) {
	early, late := testrecords.NewScene("a", noon), testrecords.NewScene("b", noon)
	late.Delay = 5
	for _, scene := range []*testrecords.Scene{early, late} {
		scene.Report(48, 1, 0, secondary, tracked)
		scene.Report(48, 1, 4, secondary, tracked, heard)
		scene.Report(48, 1, 8, secondary, tracked, heard)
	}
	expectCounts(t, check(t, storeInMemory(10, early.Run, late.Run), "", radar)[20], 2, 0)
}

func TestDamageShowsInEveryRule(t *testing.T) {
	s := storeInMemory(5, bare("north", 15, 1))
	s.streams[0][1].Decode, s.streams[0][1].Data = nil, []byte("rubbish")
	rules := check(t, s, "", radar)
	expectCounts(t, rules[4], 10, 0)
	for _, r := range rules {
		expectNote(t, r, "1 damaged raw group")
	}
}

func TestEstimatedTimesProveNothingOfUTC(t *testing.T) {
	run := bare("file", 10, 1)
	run.Stream.Origin.Estimated = true
	r := check(t, storeInMemory(10, run), "", radar)[8]
	expectCounts(t, r, 0, 0)
	expectNote(t, r, "10 records came with no recorder's time")
}

func TestEditions(t *testing.T) {
	for _, subject := range []evaluation.Subject{radar, subjectOf(1, 1), subjectOf(1, 99), subjectOf(1, 304)} {
		_, err := conformance.Check(t.Context(), nil, metadata.Snapshot{}, conformance.Options{Subjects: []evaluation.Subject{subject}, Edition: "1.26"})
		if !usage.IsMistake(err) || !strings.Contains(err.Error(), "no edition 1.26") {
			t.Errorf("%s gave %v", subject, err)
		}
	}
	scene := testrecords.NewScene("north", noon)
	scene.Report(48, 1, 0, rollCall, trackEnd)
	scene.Report(21, 1, 0, fields{"RE/GAO": 1})
	s := storeInMemory(10, scene.Run)
	expectNote(t, check(t, s, "", radar)[39], "1 record ended a track without it. Judged by edition 1.32: from 1.30 on")
	expectNote(t, check(t, s, "0.23", subjectOf(1, 21))[46], "edition 0.23 does not have this expansion field")
	if r := check(t, s, "1.25", radar)[39]; r.Note != "" {
		t.Errorf("edition 1.25 relaxes nothing, and has the note %q", r.Note)
	}
}

func TestCancelling(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	o := conformance.Options{Spans: []utc.Span{utc.AllTime}, Subjects: []evaluation.Subject{radar}}
	if _, err := conformance.Check(ctx, storeInMemory(1, bare("north", 1, 1)), metadata.Snapshot{}, o); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestMemoryDoesNotGrowWithTheRange(t *testing.T) {
	const aircraft = 30_000
	scene := testrecords.NewScene("north", noon)
	for i := range aircraft {
		scene.Packet(float64(i), []byte{48, 0, 13, 0xA1, 0x90, 1, 1, 0xA0, 1, byte(i >> 8), byte(i), byte(i >> 8 & 15), byte(i)})
	}
	s := storeInMemory(100, scene.Run)
	var heap []int64
	for _, g := range []*raw.Group{s.streams[0][5], s.streams[0][aircraft/100-1]} {
		decode := g.Decode
		g.Decode = func() (packet.Run, error) {
			var stats runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&stats)
			heap = append(heap, int64(stats.HeapAlloc))
			return decode()
		}
	}
	if expectCounts(t, check(t, s, "", radar)[38], aircraft, 0); heap[1]-heap[0] > 200_000 {
		t.Errorf("the heap grew by %d bytes", heap[1]-heap[0])
	}
}

func TestRandomAndDamagedRecords(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for e := range testrecords.Editions() {
		subject := subjectOf(1, int(e.Category))
		if len(check(t, &memoryGroups{}, "", subject)) == 0 {
			continue
		}
		scene := testrecords.NewScene("north", noon)
		scene.Report(2, 1, 0, fields{"000": 1})
		for _, data := range testrecords.Blocks(e, 2) {
			if _, _, named := e.PeekSource(data); named {
				at := 4 + slices.IndexFunc(data[3:], func(octet byte) bool { return octet&1 == 0 })
				data[at], data[at+1] = 1, 1
			}
			damaged := slices.Clone(data)
			damaged[random.IntN(len(data))] ^= 1 << random.IntN(8)
			scene.Packet(0, data)
			scene.Packet(0, damaged)
		}
		for _, r := range check(t, storeInMemory(1, scene.Run), "", subject) {
			if r.Broken > r.Checked || len(r.Examples) != int(min(r.Broken, 3)) || r.Checked == 0 && r.Note == "" {
				t.Errorf("CAT%03d %s: %+v", e.Category, e.Name, r)
			}
		}
	}
}

func TestMissedScansDoNotSlowTheAntenna(t *testing.T) {
	scene := testrecords.NewScene("file", noon)
	scene.Run.Stream.Origin.Estimated = true
	for scan := range 60 {
		// The one target that can be told again is missed in every third scan.
		if second := float64(scan * scanS); scan%3 > 0 {
			scene.Report(48, 1, second, rollCall, polar(20, 0))
			scene.Report(48, 1, second+1, primary, polar(20, 90))
		}
	}
	if r := check(t, storeInMemory(100, scene.Run), "", radar)[8]; r.Checked == 0 || r.Broken > 0 {
		t.Errorf("got %+v", r)
	}
}
