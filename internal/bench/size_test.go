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
	"github.com/radarchive/radarchive/internal/storage"
	ts "github.com/radarchive/radarchive/internal/testservices"
)

// BenchmarkSize grows an archive from 2 to 20 million plots, or from RADARCHIVE_BENCH_HOURS to ten times that.
func BenchmarkSize(b *testing.B) {
	small := setting("RADARCHIVE_BENCH_HOURS", 2*millionHours)
	first, rest := hours(b, 0, small), hours(b, small, 9*small)
	for _, engine := range engines {
		b.Run(engine[1], func(b *testing.B) {
			db, on := archive(b, engine[0]), ", "+engine[1]
			var stored, compacted [2][3]time.Duration
			var imports, replays [2]measured
			for i, recording := range [][]any{first, rest} {
				imports[i] = importing(b, db, engine[0], recording)
				// Each time it asks about the middle of what has just come in, which is not yet compacted.
				at := start.Add(time.Duration(small/2+5*small*i) * time.Hour)
				stored[i] = questions(b, db, at)
				if engine[0] == "auto" {
					ts.Run(b, "radarchive", "compact", "--db", db)
					compacted[i] = questions(b, db, at)
				}
				replays[i] = timed(b, "replay", "--db", db, "--out", "-")
			}
			reportQuestions(on, stored)
			limit, size := 320.0, `pg_total_relation_size('plots') + pg_total_relation_size('raw_groups')`
			if engine[0] == "auto" {
				on, limit, size = on+", compacted", 100, `hypertable_size('plots') + hypertable_size('raw_groups')`
				reportQuestions(on, compacted)
			}
			bytes, _ := strconv.ParseFloat(db.Query(b, `SELECT (`+size+`) / sum(reports) FROM streams`), 64)
			row("Disk per plot, with raw bytes and indexes"+on, fmt.Sprintf("%.0f bytes", limit), bytes <= limit, "%.1f bytes", bytes)
			reportMemory("`import`, "+engine[1], imports)
			reportMemory("`replay`, "+engine[1], replays)
		})
	}
}

// BenchmarkMemory compares half a million plots, or RADARCHIVE_BENCH_HOURS, with ten times that.
func BenchmarkMemory(b *testing.B) {
	small := setting("RADARCHIVE_BENCH_HOURS", 12)
	var archivers, exports [2]measured
	for i, count := range []int{small, 10 * small} {
		db := archive(b, "off")
		archivers[i] = throughKafka(b, db, "off", hours(b, 0, count), count*plotsAnHour)
		exports[i] = timed(b, "export", "--db", db, "--out", filepath.Join(b.TempDir(), "all.parquet"))
	}
	reportMemory("`archiver`", archivers)
	reportMemory("`export` to Parquet", exports)
}

func reportMemory(of string, m [2]measured) {
	row("Memory of "+of, "under 256 MB, and the same", max(m[0].megabytes, m[1].megabytes) < 256 && m[1].megabytes < 1.25*m[0].megabytes,
		"%.0f MB; %.0f MB at ten times the data", m[0].megabytes, m[1].megabytes)
}

func reportQuestions(on string, times [2][3]time.Duration) {
	for i, question := range []string{"One aircraft's hour", "A minute of all traffic", "The first packet of a replay"} {
		small, large := times[0][i], times[1][i]
		row(question+on, "under 100 ms, and at most twice", large < 100*time.Millisecond && large <= 2*small,
			"%.1f ms; %.1f ms at ten times the data", small.Seconds()*1000, large.Seconds()*1000)
	}
}

// questions gives the median of nine tries at each, on a connection that is already open.
func questions(b *testing.B, db ts.Database, at time.Time) (medians [3]time.Duration) {
	db.Query(b, `ANALYZE plots, raw_groups, streams`) // as autovacuum would within a minute
	conn, err := pgx.Connect(b.Context(), db.String())
	a, openErr := storage.Open(b.Context(), storage.Options{Location: db.String(), Plain: true})
	if err != nil || openErr != nil {
		b.Fatal(err, openErr)
	}
	defer a.Close()
	defer conn.Close(b.Context())
	query := func(condition string, length time.Duration, atLeast int64) error {
		tag, err := conn.Exec(b.Context(), fmt.Sprintf(`SELECT * FROM reports WHERE %s AND time >= '%s' AND time < '%s' ORDER BY time`,
			condition, at.Format(time.RFC3339), at.Add(length).Format(time.RFC3339)))
		if err == nil && tag.RowsAffected() < atLeast {
			err = fmt.Errorf("only %d rows", tag.RowsAffected())
		}
		return err
	}
	for i, ask := range []func() error{
		func() error { return query(`address = '4A08EB'`, time.Hour, 25) },
		func() error { return query(`true`, time.Minute, 500) },
		func() error {
			merge, err := replay.NewMerge(b.Context(), a, replay.Query{Span: storage.Span{From: at.UnixNano(), To: at.Add(time.Hour).UnixNano()}})
			if err == nil {
				_, err = merge.Next(b.Context())
			}
			return err
		},
	} {
		var tries []time.Duration
		for range 9 {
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
