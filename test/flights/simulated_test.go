package flights_test

import (
	"encoding/csv"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/test/testarchive"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// simulated imports traffic, and makes a table of the truth about each packet.
func simulated(t *testing.T, db ts.Database, flags ...any) {
	t.Helper()
	recording, truth := filepath.Join(t.TempDir(), "traffic.ast"), filepath.Join(t.TempDir(), "truth.csv")
	ts.Run(t, "radarchive", append([]any{"simulate", "--out", recording, "--truth", truth}, flags...)...)
	ts.Radarchive(t, db, "import", "--date", "2025-06-01", recording)
	lines, err := csv.NewReader(strings.NewReader(string(ts.ReadFile(t, truth)))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	columns := make([][]string, len(lines[0]))
	for _, line := range lines[1:] {
		for n, value := range line {
			columns[n] = append(columns[n], strconv.Quote(value))
		}
	}
	array := func(column int, of string) string {
		return fmt.Sprintf(`'{%s}'::%s[]`, strings.Join(columns[column], ","), of)
	}
	db.Query(t, `CREATE TABLE truth AS SELECT * FROM unnest(`+array(0, "bigint")+`, `+array(1, "timestamptz")+`, `+array(5, "text")+`, `+array(8, "float8")+`, `+array(9, "float8")+`, `+
		array(10, "float8")+`, `+array(11, "text")+`, `+array(12, "text")+`, `+array(14, "text")+`)
		t (packet, true_time, aircraft, true_latitude, true_longitude, altitude_ft, false_field, true_cause, target); ANALYZE truth`)
}

func TestBiasedRadarsWithASharedSquawk(t *testing.T) {
	t.Parallel()
	for name, blind := range map[string]string{"tracks": "no-mode-s", "plots": "no-mode-s,no-tracker,detection=0.9"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			db := ts.NewArchive(t)
			simulated(t, db, "--aircraft", 240, "--radars", 4, "--duration", "20m", "--shared-squawk", 0.334,
				"--flaws", "1:azimuth-bias=0.3,range-bias=150,"+blind, "--flaws", "2:azimuth-bias=-0.3,range-bias=-100", "--flaws", "3:azimuth-bias=0.2,range-gain=0.001")
			testarchive.Members(t, db)
			// A flight is that of the address that it has, or else of most of its reports. An aircraft's own flight is the one with most of its reports.
			db.Query(t, `CREATE TABLE judged AS
				WITH placed AS (SELECT id, aircraft, r.address FROM reports r JOIN truth USING (packet) LEFT JOIN members USING (packet))
				SELECT p.*, owner, own FROM placed p
				LEFT JOIN (SELECT id, coalesce(min(address), mode() WITHIN GROUP (ORDER BY aircraft)) AS owner FROM placed GROUP BY 1) owners USING (id)
				LEFT JOIN (SELECT aircraft, mode() WITHIN GROUP (ORDER BY id) AS own FROM placed GROUP BY 1) owned USING (aircraft)`)
			expectBetween(t, db, "plots without identity", 15_000, 60_000, `SELECT count(*) FROM judged WHERE address IS NULL`)
			expectBetween(t, db, "percent in their flight", 98, 100, `SELECT 100.0 * count(*) FILTER (WHERE id = own AND owner = aircraft) / count(*) FROM judged WHERE address IS NULL`)
			expectBetween(t, db, "percent of all in another's", 0, 0.0999, `SELECT 100.0 * count(*) FILTER (WHERE owner <> aircraft) / count(*) FROM judged`)
		})
	}
}
