package scan_test

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/expr"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/scan"
	"github.com/radarchive/radarchive/test/testarchive"
	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestMain(m *testing.M) { ts.Main(m) }

// The recording begins here, and goes on over midnight.
var start = time.Date(2025, 6, 1, 23, 58, 0, 0, time.UTC)

func after(d time.Duration) int64 { return start.Add(d).UnixNano() }

// recordings returns simulated traffic, and random records for every table that overlap it in time.
func recordings(t *testing.T) []any {
	traffic := filepath.Join(t.TempDir(), "traffic.pcap")
	ts.Run(t, "radarchive", "simulate", "--start", start.Format(time.RFC3339), "--duration", "4m", "--aircraft", 12, "--radars", 2, "--adsb", "--out", traffic)
	var packets []testrecords.Stamped
	for _, category := range []uint8{1, 4, 7, 10, 20, 21, 34, 48, 62} {
		for _, block := range testrecords.BlocksOfOneSensor(new(catalog.Catalog).Category(category).Latest(), 12) {
			packets = append(packets, testrecords.Stamped{Time: start.Add(time.Duration(len(packets)) * time.Millisecond), Data: block})
		}
	}
	return []any{traffic, ts.WriteFile(t, "random.pcap", testrecords.Pcap(packets, testrecords.Links["IPv6"]))}
}

// twins returns an archive with all rows in the database, and others with the same rows elsewhere.
func twins(t *testing.T) (hot ts.Database, all map[string]*storage.Archive) {
	hot, imported, mixed := ts.NewArchive(t), ts.NewArchive(t), ts.NewArchive(t)
	ts.Radarchive(t, imported, "cold set", t.TempDir())
	ts.Radarchive(t, mixed, "cold set", t.TempDir())
	for n, file := range recordings(t) {
		for db, args := range map[ts.Database][]any{hot: {file}, imported: {file, "--cold"}, mixed: {file}} {
			// Stream numbers may skip, and so are made the same.
			db.Query(t, fmt.Sprintf(`SELECT setval(pg_get_serial_sequence('streams', 'id'), %d)`, 100*(n+1)))
			ts.Radarchive(t, db, "import", args...)
		}
		if n == 0 {
			ts.Radarchive(t, mixed, "cold move")
		}
	}
	mixed.Expect(t, `SELECT EXISTS (TABLE reports), EXISTS (SELECT FROM _cold_rows('-infinity', 'infinity'))`, "t|t")
	imported.Expect(t, `SELECT count(*) FROM hot_report_details`, "0")
	return hot, map[string]*storage.Archive{
		"hot": testarchive.Open(t, hot, "auto"), "imported cold": testarchive.Open(t, imported, "auto"), "mixed": testarchive.Open(t, mixed, "auto"),
	}
}

// columnsOf leaves out the azimuth of a grid position, in which two libraries' arc tangents differ in the last bit.
func columnsOf(t *testing.T, db ts.Database, relation string) []string {
	return strings.Fields(db.Query(t, `
		SELECT attname FROM pg_attribute WHERE attrelid = '`+relation+`'::regclass AND attnum > 0
		AND (attrelid, attname) <> ('report_details'::regclass, 'azimuth_deg') ORDER BY attnum`))
}

func joinValues(values [][]byte) string {
	var line []byte
	for _, value := range values {
		if value == nil {
			value = []byte("NULL")
		}
		line = append(append(line, value...), '|')
	}
	return string(line) + "\n"
}

// asked is what PostgreSQL itself answers.
func asked(t *testing.T, a *storage.Archive, sql string) string {
	var lines strings.Builder
	err := a.DB.Stream(t.Context(), database.ReadOnly, func(rows pgx.Rows) error {
		lines.WriteString(joinValues(rows.RawValues()))
		return nil
	}, sql, pgx.QueryResultFormats{pgx.TextFormatCode})
	if err != nil || lines.Len() == 0 {
		t.Fatalf("%s gives no row: %v", sql, err)
	}
	return lines.String()
}

// scanned reads some parts of a query in one pass.
func scanned(t *testing.T, p *scan.Pass, parts ...utc.Span) string {
	t.Helper()
	var lines strings.Builder
	for _, part := range parts {
		err := p.Read(t.Context(), part, func(row *scan.Row) error {
			lines.WriteString(joinValues(row.Printed))
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	return lines.String()
}

const inOrder = ` ORDER BY time, stream_id, packet, record`

func TestScan(t *testing.T) {
	db, archives := twins(t)
	hot, always, col := archives["hot"], []utc.Span{utc.AllTime}, expr.Column
	expect := func(t *testing.T, q scan.Query, sql string) {
		t.Helper()
		want := asked(t, hot, sql)
		for name, a := range archives {
			testarchive.ExpectSame(t, name+": "+sql[max(0, len(sql)-150):], scanned(t, a.Scanner.NewPass(q), utc.AllTime), want)
		}
	}
	whole := func(relation string) (scan.Query, string) {
		columns := columnsOf(t, db, relation)
		return scan.Query{Relations: []string{relation}, Spans: always, Printed: columns},
			`SELECT "` + strings.Join(columns, `", "`) + `" FROM ` + relation + inOrder
	}

	t.Run("every column", func(t *testing.T) {
		for _, relation := range append(report.TableNames(), scan.Reports, scan.Details) {
			q, sql := whole(relation)
			expect(t, q, sql)
		}
	})

	t.Run("conditions", func(t *testing.T) {
		address := db.Query(t, `SELECT mode() WITHIN GROUP (ORDER BY address) FROM plots`)
		printed := []string{"time", "packet", "kind"}
		const selected = `SELECT time, packet, kind FROM report_details WHERE `
		for condition, q := range map[string]scan.Query{
			`callsign IS NULL`:                       {Where: col("callsign").IsNull()},
			`address = '` + address + `'`:            {Where: expr.OneOf(col("address"), []string{address})},
			`sac = 250 AND sic = 2`:                  {Where: scan.Sensors(sensor.ID(250<<8 | 2))},
			`position_doubtful AND NOT on_ground`:    {Where: expr.And(col("position_doubtful"), expr.Not(col("on_ground")))},
			`stream_id = 101 AND flight_level > 100`: {Streams: []int32{101}, Where: col("flight_level").Gt(100)},
			`address = '` + address + `' OR sic = 1`: {
				AnyOf: []expr.Expr{expr.OneOf(col("address"), []string{address}), col("sic").Eq(1)},
			},
			`time >= '2025-06-01 23:59:00.5Z' AND time < '2025-06-02 00:00:10Z' OR time >= '2025-06-02 00:01Z' AND time < '2025-06-02 00:01:01Z'`: {
				Spans: []utc.Span{{From: after(60500 * time.Millisecond), To: after(130 * time.Second)}, {From: after(180 * time.Second), To: after(181 * time.Second)}},
			},
		} {
			q.Relations, q.Printed = []string{scan.Details}, printed
			if q.Spans == nil {
				q.Spans = always
			}
			expect(t, q, selected+condition+inOrder)
		}
		expect(t, scan.Query{Relations: []string{scan.Details}, Spans: always, Printed: printed, Limit: 700}, selected+"true"+inOrder+" LIMIT 700")
	})

	t.Run("several tables", func(t *testing.T) {
		q := scan.Query{Relations: []string{"plots", "service_messages"}, Spans: always, Printed: []string{"time", "message_type", scan.Common("kind")}}
		expect(t, q, `SELECT time, message_type, kind FROM (
			SELECT time, stream_id, packet, record, NULL::smallint AS message_type, kind FROM report_details WHERE source = 'radar'
			UNION ALL SELECT time, stream_id, packet, record, message_type, NULL FROM service_messages) r`+inOrder)
	})

	t.Run("variables", func(t *testing.T) {
		var (
			level, count float64
			track        int32
			callsign     string
			onGround     *bool
			at           time.Time
		)
		q := scan.Query{Relations: []string{scan.Reports}, Spans: always}
		q.Select(report.Fields{"flight_level": &level, "track_number": &track, "callsign": &callsign, "on_ground": &onGround, "time": &at})
		want := db.Query(t, `
			SELECT count(*), count(flight_level), count(track_number), count(nullif(callsign, '')), count(on_ground), count(*) FILTER (WHERE on_ground) FROM reports`)
		for name, a := range archives {
			counts := make([]int, 5)
			count = 0
			err := a.Scanner.Each(t.Context(), q, func(row *scan.Row) error {
				for n, isSet := range []bool{!math.IsNaN(level), track != -1, callsign != "", onGround != nil, onGround != nil && *onGround} {
					counts[n] += int(expr.Bool(isSet).Number)
				}
				count += expr.Bool(at.UnixNano() == row.Time).Number
				return nil
			})
			if got := fmt.Sprintf("%.0f|%d|%d|%d|%d|%d", count, counts[0], counts[1], counts[2], counts[3], counts[4]); err != nil || got != want {
				t.Errorf("%s: the counts are %s, not %s; the error is %v", name, got, want, err)
			}
		}
	})

	t.Run("an unknown column is an error", func(t *testing.T) {
		for _, q := range []scan.Query{{Printed: []string{"flight_levle"}}, {Where: col("flight_levle").Gt(0)}} {
			q.Relations, q.Spans = []string{"plots"}, always
			err := archives["imported cold"].Scanner.Each(t.Context(), q, func(*scan.Row) error { return nil })
			if err == nil || !strings.Contains(err.Error(), "no column flight_levle") {
				t.Errorf("the error is %v", err)
			}
		}
	})

	t.Run("a file is decoded once for a pass", func(t *testing.T) {
		parts := []utc.Span{{From: math.MinInt64, To: after(0)}}
		for d := time.Duration(0); d < 4*time.Minute; d += 10 * time.Second {
			parts = append(parts, utc.Span{From: after(d), To: after(d + 10*time.Second)})
		}
		parts = append(parts, utc.Span{From: after(4 * time.Minute), To: math.MaxInt64})
		q, sql := whole("plots")
		a := archives["imported cold"]
		p := a.Scanner.NewPass(q)
		testarchive.ExpectSame(t, "the parts", scanned(t, p, parts...), asked(t, hot, sql))
		if files := asked(t, a, `SELECT count(*) FROM cold_files WHERE content = 'plots'`); fmt.Sprint(p.Decoded(), "|\n") != files {
			t.Errorf("files were decoded %d times, and there are %s", p.Decoded(), files)
		}
	})

	t.Run("little memory", func(t *testing.T) {
		scan.SetMemory(t, 1, 100_000)
		q, sql := whole(scan.Reports)
		expect(t, q, sql)
	})

	t.Run("rows that change tiers during a pass", func(t *testing.T) {
		q, sql := whole(scan.Reports)
		a, cut := archives["mixed"], after(time.Minute)
		p := a.Scanner.NewPass(q)
		got := scanned(t, p, utc.Span{From: math.MinInt64, To: cut})
		if _, err := a.Cold.Restore(t.Context(), utc.AllTime); err != nil {
			t.Fatal(err)
		}
		got += scanned(t, p, utc.Span{From: cut, To: math.MaxInt64})
		testarchive.ExpectSame(t, "the rows", got, asked(t, hot, sql))
	})
}
