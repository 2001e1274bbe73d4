//go:build linux

package bench

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/replay"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/test/testarchive"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// BenchmarkSize grows an archive from 2 to 20 million plots, or from RADARCHIVE_BENCH_HOURS to ten times that.
func BenchmarkSize(b *testing.B) {
	small := setting("RADARCHIVE_BENCH_HOURS", 2*millionHours)
	first, rest := hours(b, 0, small), hours(b, small, 9*small)
	for _, engine := range engines {
		b.Run(engine[1], func(b *testing.B) {
			db, on := newArchive(b, ts.Today(b), engine[0]), ", "+engine[1]
			var stored, compacted [2][4]time.Duration
			var imports, replays [2]measured
			for i, recording := range [][]any{first, rest} {
				imports[i] = importing(b, ts.Today(b), db, engine[0], recording)
				// Each time it asks about the middle of what has just come in, which is not yet compacted.
				at := start.Add(time.Duration(small/2+5*small*i) * time.Hour)
				stored[i] = questions(b, db, at)
				if engine[0] == "auto" {
					ts.Run(b, "radarchive", "compact", "--db", db)
					compacted[i] = questions(b, db, at)
				}
				replays[i] = timed(b, ts.Today(b), "replay", "--db", db, "--out", "-")
			}
			reportQuestions(on, stored)
			limit := 320.0
			if engine[0] == "auto" {
				on, limit = on+", compacted", 100
				reportQuestions(on, compacted)
			}
			bytes := diskBytes(b, db) / float64(10*small*plotsAnHour)
			row("Disk per plot, with raw bytes and indexes"+on, fmt.Sprintf("%.0f bytes", limit), bytes <= limit, "%.1f bytes", bytes)
			reportMemory("`import`, "+engine[1], imports)
			reportMemory("`replay`, "+engine[1], replays)
		})
	}
}

// diskBytes is the size of plots and raw_groups, with their partitions or chunks and their indexes.
func diskBytes(b *testing.B, db ts.Database) float64 {
	size := `(SELECT sum(pg_total_relation_size(relid)) FROM pg_partition_tree('plots')) + pg_total_relation_size('raw_groups')`
	if db.Query(b, `SELECT relkind FROM pg_class WHERE oid = 'plots'::regclass`) != "p" {
		size = `hypertable_size('plots') + hypertable_size('raw_groups')`
	}
	bytes, err := strconv.ParseFloat(db.Query(b, `SELECT `+size), 64)
	if err != nil {
		b.Fatal(err)
	}
	return bytes
}

// BenchmarkMemory compares half a million plots, or RADARCHIVE_BENCH_HOURS, with ten times that.
func BenchmarkMemory(b *testing.B) {
	small := setting("RADARCHIVE_BENCH_HOURS", 12)
	var archivers, exports, wideExports [2]measured
	for i, count := range []int{small, 10 * small} {
		db := newArchive(b, ts.Today(b), "off")
		archivers[i] = throughKafka(b, ts.Today(b), db, "off", hours(b, 0, count), count*plotsAnHour)
		exports[i] = timed(b, ts.Today(b), "export", "--db", db, "--out", filepath.Join(b.TempDir(), "all.parquet"))
		wideExports[i] = timed(b, ts.Today(b), "export", "--db", db, "--table", "plots", "--out", filepath.Join(b.TempDir(), "plots.parquet"))
	}
	reportMemory("`archiver`", archivers)
	reportMemory("`export` to Parquet", exports)
	reportMemory("`export --table plots` to Parquet", wideExports)
}

func reportMemory(of string, m [2]measured) {
	row("Memory of "+of, "under 256 MB, and the same", max(m[0].megabytes, m[1].megabytes) < 256 && m[1].megabytes < 1.25*m[0].megabytes,
		"%.0f MB; %.0f MB at ten times the data", m[0].megabytes, m[1].megabytes)
}

func reportQuestions(on string, times [2][4]time.Duration) {
	for i, question := range []string{"One aircraft's hour", "A minute of all traffic", "The first packet of an hour's replay", "The first packet of a replay with no end"} {
		small, large := times[0][i], times[1][i]
		row(question+on, "under 100 ms, and at most twice", large < 100*time.Millisecond && large <= 2*small,
			"%.1f ms; %.1f ms at ten times the data", small.Seconds()*1000, large.Seconds()*1000)
	}
}

// questions gives the median of 51 tries at each, on a connection that is already open.
func questions(b *testing.B, db ts.Database, at time.Time) (medians [4]time.Duration) {
	db.Query(b, `ANALYZE plots, raw_groups, streams`) // as autovacuum would within a minute
	conn, err := pgx.Connect(b.Context(), db.String())
	if err != nil {
		b.Fatal(err)
	}
	a := testarchive.Open(b, db, "off")
	defer conn.Close(b.Context())
	query := func(condition string, length time.Duration, atLeast int64) error {
		tag, err := conn.Exec(b.Context(), fmt.Sprintf(`SELECT * FROM reports WHERE %s AND time >= '%s' AND time < '%s' ORDER BY time`,
			condition, at.Format(time.RFC3339), at.Add(length).Format(time.RFC3339)))
		if err == nil && tag.RowsAffected() < atLeast {
			err = fmt.Errorf("only %d rows", tag.RowsAffected())
		}
		return err
	}
	firstPacket := func(to int64) error {
		merge, err := replay.NewMerge(b.Context(), a, replay.Query{Span: utc.Span{From: at.UnixNano(), To: to}})
		if err == nil {
			_, err = merge.Next(b.Context())
		}
		return err
	}
	for i, ask := range []func() error{
		func() error { return query(`address = '4A08EB'`, time.Hour, 25) },
		func() error { return query(`true`, time.Minute, 500) },
		func() error { return firstPacket(at.Add(time.Hour).UnixNano()) },
		func() error { return firstPacket(utc.AllTime.To) },
	} {
		var tries []time.Duration
		for range 51 {
			began := time.Now()
			if err := ask(); err != nil {
				b.Fatal(err)
			}
			tries = append(tries, time.Since(began))
		}
		slices.Sort(tries)
		medians[i] = tries[len(tries)/2]
	}
	return medians
}
