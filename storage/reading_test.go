package storage_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/storage"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestPacketsAndReportsOfARange(t *testing.T) {
	t.Parallel()
	ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
		north, south := minutely(newYear, 20), minutely(newYear.Add(time.Second), 20)
		south.Stream.Feed = "south"
		succeed(t, storeRun(t.Context(), open(t, db, timescaledb), north, south))
		a, err := storage.Open(t.Context(), storage.Options{Location: db.String(), Plain: true})
		succeed(t, err)
		defer a.Close()
		// expect stops both sequences early, after so many.
		expect := func(q storage.Query, most int, want string) {
			t.Helper()
			var packets, reports []string
			for p, err := range a.Packets(t.Context(), q) {
				if succeed(t, err); len(packets) == most {
					break
				}
				packets = append(packets, p.Feed+p.ReceivedAt.Format(" 04:05"))
			}
			for r, err := range a.Reports(t.Context(), q) {
				if succeed(t, err); len(reports) == most {
					break
				}
				if reports = append(reports, r.Feed+r.Time.Format(" 04:05")); *r.SAC != 1 || *r.SIC != 2 || r.Latitude != nil || r.Callsign != "" {
					t.Errorf("report %+v", r)
				}
			}
			if strings.Join(packets, ",") != want || !slices.Equal(reports, packets) {
				t.Errorf("%+v gives packets %q and reports %q, want %s", q, packets, reports, want)
			}
		}
		expect(storage.Query{}, 3, "north 00:00,south 00:01,north 01:00")
		expect(storage.Query{From: newYear.Add(4 * time.Minute), To: newYear.Add(5*time.Minute + time.Second)}, -1, "north 04:00,south 04:01,north 05:00")
		expect(storage.Query{From: newYear.Add(18 * time.Minute), To: time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC), Feeds: []string{"south"}}, -1, "south 18:01,south 19:01")

		db.Query(t, `UPDATE raw_groups SET data = set_byte(data, 20, get_byte(data, 20) # 1) WHERE first_packet = 5`)
		var sound int
		var last error
		for _, err := range a.Packets(t.Context(), storage.Query{}) {
			if last = err; err == nil {
				sound++
			}
		}
		if sound != 30 || last == nil || !strings.Contains(last.Error(), "2 damaged raw groups") {
			t.Errorf("%d sound packets, then %v", sound, last)
		}
	})
}
