package folders

import (
	"bytes"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func importOn(t testing.TB, db ts.Database, date string, sources ...any) *ts.Program {
	t.Helper()
	return ts.Radarchive(t, db, "import", append([]any{"--date", date}, sources...)...)
}

// sectors returns some of a radar's messages, a second apart, as a raw file's content.
func sectors(first, end int) (content []byte) {
	for _, p := range testrecords.Sectors(end)[first:] {
		content = append(content, p.Data...)
	}
	return content
}

const countMessages = `SELECT count(*), (SELECT count(*) FROM rejects) FROM service_messages`

func TestGrownFileAddsItsNewPart(t *testing.T) {
	t.Parallel()
	for name, write := range testrecords.Formats {
		if !slices.Contains([]string{"raw", "final", "gps", "rff", "vcr", "hex", "length-delay"}, name) {
			continue
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			db, whole, path := ts.NewArchive(t), write(testrecords.Sectors(90)), filepath.Join(t.TempDir(), "north")
			tornAt := len(write(testrecords.Sectors(50))) - 4
			importOn(t, db, "2024-03-25", writeFile(t, path, whole[:tornAt]))
			db.Expect(t, countMessages, "49|1")
			importOn(t, db, "2024-03-25", writeFile(t, path, whole)).Logged("stored 41 packets", "passed over 49 packets")
			db.Expect(t, countMessages, "90|0")
			ts.ExpectBytes(t, "replay", ts.Replayed(t, db), sectors(0, 90))
			ts.Radarchive(t, db, "verify")

			ts.Radarchive(t, db, "forget", db.Query(t, `SELECT max(id) FROM streams`))
			db.Expect(t, countMessages, "49|1")
			importOn(t, db, "2024-03-25", path)
			ts.Radarchive(t, db, "forget", path)
			db.Expect(t, `SELECT count(*), (SELECT count(*) FROM raw_groups), (SELECT count(*) FROM shared_packets) FROM service_messages`, "0|0|0")
		})
	}
}

func TestNewDataIsNeverTakenForOld(t *testing.T) {
	t.Parallel()
	const day = "2024-03-25"
	file := func(name string, parts ...[]byte) string { return ts.WriteFile(t, name, bytes.Join(parts, nil)) }
	untimed := bytes.Repeat(ts.Hex(t, "220008 D0 400B 02 80"), 40)
	for name, c := range map[string]struct {
		first, second []any
		want, says    string
	}{
		"another day":           {[]any{file("a", sectors(0, 50))}, []any{"--date", "2024-03-26", file("b", sectors(0, 60))}, "110|0", ""},
		"a repeated message":    {[]any{file("a", sectors(0, 50))}, []any{file("b", sectors(49, 80))}, "81|0", "cannot be told, so both are kept"},
		"repeats in overlaps":   {[]any{file("a", sectors(0, 50), sectors(49, 50))}, []any{file("b", sectors(40, 50), sectors(49, 50), sectors(49, 60))}, "62|0", "passed over 11 packets"},
		"a like beginning":      {[]any{file("a", untimed, sectors(0, 20))}, []any{file("b", untimed, sectors(20, 40))}, "120|0", ""},
		"a later difference":    {[]any{file("a", sectors(0, 30))}, []any{file("b", sectors(0, 20), sectors(30, 45))}, "45|0", "passed over 20 packets"},
		"named apart":           {[]any{"a=" + file("a", sectors(0, 50))}, []any{"b=" + file("b", sectors(20, 60))}, "60|0", "another feed had brought too"},
		"one file named apart":  {[]any{"a=" + file("a", sectors(0, 50))}, []any{"b=" + file("a", sectors(0, 50))}, "50|0", "another feed had brought too"},
		"named apart, no dedup": {[]any{"a=" + file("a", sectors(0, 50))}, []any{"--dedup=false", "b=" + file("b", sectors(20, 60))}, "90|0", ""},
		"one file, once named":  {[]any{file("a", sectors(0, 50)), "a=" + file("a", sectors(0, 50))}, []any{file("b", sectors(50, 60))}, "60|0", ""},
		"only one named":        {[]any{"a=" + file("a", sectors(0, 50))}, []any{file("b", sectors(20, 60))}, "60|0", "another feed had brought too"},
		"one named, no dedup":   {[]any{"a=" + file("a", sectors(0, 50))}, []any{"--dedup=false", file("b", sectors(20, 60))}, "90|0", "cannot be told"},
		"named alike":           {[]any{"a=" + file("a", sectors(0, 50))}, []any{"a=" + file("b", sectors(20, 60))}, "60|0", "passed over 30 packets"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			db := ts.NewArchive(t)
			importOn(t, db, day, c.first...)
			importOn(t, db, day, c.second...).Logged(c.says)
			db.Expect(t, countMessages, c.want)
		})
	}
}

func TestOverlapsImportedAtOnceAreStoredOnce(t *testing.T) {
	t.Parallel()
	db, c := ts.NewDatabase(t), barcelonaFrames(t, math.MaxInt)
	var running []*ts.Program
	for _, r := range [][2]int{{0, 30_000}, {10_000, 44_085}, {5_000, 40_000}} {
		running = append(running, ts.Launch(t, "radarchive", "import", "--db", db, "--date", barcelonaDate, ts.WriteFile(t, "part", c.part(r[0], r[1]))))
	}
	for _, p := range running {
		p.Finish(0)
	}
	db.Expect(t, `SELECT count(*), count(DISTINCT address), sum(range_nm) FROM plots`, "44085|177|1016139.6953125")
	ts.ExpectBytes(t, "replay", ts.Replayed(t, db), c.part(0, len(c.frames)))
}

func TestForgetLeavesWhatAnotherAccountsFor(t *testing.T) {
	t.Parallel()
	ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
		a, b := ts.WriteFile(t, "a", sectors(0, 50)), ts.WriteFile(t, "b", sectors(30, 80))
		importOn(t, db, "2024-03-25", "--timescaledb", timescaledb, "north="+a, "north="+b)
		importOn(t, db, "2024-03-25", "--timescaledb", timescaledb, "spare="+ts.WriteFile(t, "c", sectors(20, 60)))
		ts.Radarchive(t, db, "forget", "--timescaledb", timescaledb, a)
		db.Expect(t, `SELECT feed, count(*), count(DISTINCT time) FROM service_messages GROUP BY 1 ORDER BY 1`, "north|50|50\nspare|10|10")
		ts.ExpectBytes(t, "replay", ts.Replayed(t, db, "--timescaledb", timescaledb, "--feed", "north"), sectors(30, 80))
		ts.Radarchive(t, db, "verify", "--timescaledb", timescaledb)
	})
}

func TestForgetLeavesASiteThatAnotherAnnouncesToo(t *testing.T) {
	t.Parallel()
	c := newCuttable(t, "barcelona-020.ast", "2016-05-10", 0, 12_000, codec.BlockLength)
	db, clean, first, whole := ts.NewArchive(t), ts.NewArchive(t), ts.WriteFile(t, "first", c.part(5000, 12_000)), ts.WriteFile(t, "whole", c.part(0, 12_000))
	importOn(t, db, c.date, first)
	importOn(t, db, c.date, ts.WriteFile(t, "start", c.part(0, 500)))
	importOn(t, db, c.date, whole)
	ts.Radarchive(t, db, "forget", first)
	importOn(t, clean, c.date, whole)
	db.Expect(t, sameReports, clean.Query(t, sameReports))
}

func TestForgetHandsOnRowsThatOutlivedTheirBytes(t *testing.T) {
	t.Parallel()
	db, a, b := ts.NewArchive(t), ts.WriteFile(t, "a", sectors(0, 50)), ts.WriteFile(t, "b", sectors(30, 80))
	importOn(t, db, "2024-03-25", a, b)
	ts.Radarchive(t, db, "replay", "--feed", "b", "--out", filepath.Join(t.TempDir(), "b.ast")).Logged("add --feed a")
	ts.Radarchive(t, db, "retention", "--raw", "30d", "--apply")
	ts.Radarchive(t, db, "forget", a)
	db.Expect(t, `SELECT feed, count(*), min(packet), max(packet), (SELECT reports FROM streams) FROM service_messages GROUP BY 1`, "b|50|0|49|50")
	ts.Radarchive(t, db, "verify")
}
