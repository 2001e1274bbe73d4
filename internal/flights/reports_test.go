package flights_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/scan"
	"github.com/radarchive/radarchive/test/testarchive"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestMain(m *testing.M) { ts.Main(m) }

func TestGoFindsTheReportsThatSQLDoes(t *testing.T) {
	db, file := ts.NewArchive(t), filepath.Join(t.TempDir(), "traffic.pcap")
	ts.Run(t, "radarchive", "simulate", "--duration", "6m", "--aircraft", 20, "--radars", 3, "--shared-squawk", 0.3,
		"--flaws", "2:no-mode-s", "--flaws", "3:no-mode-s,no-tracker", "--out", file)
	ts.Radarchive(t, db, "import", file)
	db.Expect(t, `SELECT bool_or(by_address), count(tracks) > 0, count(single_packets) > 0 FROM legs`, "t|t|t")
	wants := map[string]string{}
	for _, id := range strings.Fields(db.Query(t, `SELECT id FROM flights`)) {
		wants[id] = db.Query(t, `SELECT stream_id, packet, record FROM flight_reports('`+id+`')`)
	}

	a := testarchive.Open(t, db, "auto")
	for _, tier := range []string{"hot", "cold"} {
		for _, relation := range []string{scan.Reports, "plots"} {
			for id, want := range wants {
				q := scan.Query{Relations: []string{relation}, Spans: []utc.Span{utc.AllTime}}
				isMember, err := flights.Narrow(t.Context(), a.DB, &q, []string{id, id})
				if err != nil {
					t.Fatal(err)
				}
				var got []string
				err = a.Scanner.Each(t.Context(), q, func(row *scan.Row) error {
					if isMember(row) {
						got = append(got, fmt.Sprintf("%d|%d|%d", row.Stream, row.Packet, row.Record))
					}
					return nil
				})
				if err != nil {
					t.Fatal(err)
				}
				testarchive.ExpectSame(t, tier+" "+relation+" of "+id, strings.Join(got, "\n"), want)
			}
		}
		ts.Radarchive(t, db, "cold set", filepath.Join(filepath.Dir(file), "cold"))
		ts.Radarchive(t, db, "cold move")
	}
}
