//go:build unix

package faults

import (
	"fmt"
	"strings"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// importPlots stores 10,000 packets of a plot each, which take several raw groups, and a block that does not decode.
func (r route) importPlots(from *radar, args ...any) {
	r.Helper()
	for range 10_000 {
		block := from.block(1)
		copy(block[7:], []byte{0x38, 0x40, 0x00}) // 08:00
		if from.note(block); from.plots == 100 {
			from.sent = append(from.sent, 48, 0, 6, 0xF0, 1, 2)
		}
	}
	r.radarchive(0, "import", append(args, "--date", "2023-05-02", from.name+"="+ts.WriteFile(r, "plots.ast", from.sent))...)
}

func TestVerifyNamesWhatIsWrong(t *testing.T) {
	t.Parallel()
	ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
		r := route{TB: t, db: db}
		r.importPlots(&radar{name: "north"}, "--timescaledb", timescaledb)
		r.radarchive(0, "verify").Logged("10,001 packets and 10,000 reports")
		db.Query(t, `CREATE TABLE kept_groups AS TABLE raw_groups; CREATE TABLE kept_plots AS TABLE plots; CREATE TABLE kept_rejects AS TABLE rejects`)
		// The harm is done to the group of packet 5000, which is neither the first nor the last.
		var first, last int
		_, err := fmt.Sscanf(db.Query(t, `SELECT first_packet, first_packet + packets - 1 FROM raw_groups WHERE first_packet <= 5000 ORDER BY 1 DESC LIMIT 1`), "%d|%d", &first, &last)
		check(t, err)
		group, span, size := fmt.Sprint("first_packet = ", first), fmt.Sprintf("packets %d to %d", first, last), last-first+1
		flip := `UPDATE raw_groups SET data = set_byte(data, length(data) / 2, get_byte(data, length(data) / 2) # 1) WHERE ` + group
		for _, c := range []struct{ harm, want string }{
			{flip, span + ") is damaged: its checksum does not match"},
			{`DELETE FROM raw_groups WHERE ` + group, span + " were stored, but no raw group has them"},
			{`DELETE FROM raw_groups`, "packets 0 to 10000 were stored, but no raw group has them"},
			{fmt.Sprintf(`DELETE FROM raw_groups WHERE %s; UPDATE streams SET held = held - '{[%d,%d]}'`, group, first, last), span + " have not reached the archive"},
			{`UPDATE streams SET held = '{[0,10000)}'`, "packets 10000 to 10000 are in a raw group, but not in streams.held"},
			{`INSERT INTO raw_groups SELECT * FROM kept_groups WHERE ` + group, span + " are in more than one raw group"},
			{`DELETE FROM plots WHERE packet = 5000`, fmt.Sprintf("packet 5000, received at 2023-05-02T08:00:00Z: it has %d rows where the raw bytes give %d", size-1, size)},
			{`INSERT INTO plots SELECT * FROM kept_plots WHERE packet = 5000`, fmt.Sprintf("it has %d rows where the raw bytes give %d", size+1, size)},
			{fmt.Sprintf(`UPDATE plots SET packet = %d WHERE packet = %d`, first, last), "plots differs for 2 of " + span},
			{`DELETE FROM rejects`, "first for packet 100, received at 2023-05-02T08:00:00Z: it has 0 rows where the raw bytes give 1"},
		} {
			db.Query(t, c.harm)
			if printed := r.radarchive(1, "verify").Printed(); !strings.Contains(printed, c.want) || !strings.Contains(printed, "feed north") || strings.Count(printed, "\n") != 1 {
				t.Errorf("after %s\n got: %swant: %s", c.harm, printed, c.want)
			}
			if c.harm == flip {
				r.radarchive(1, "replay", "--out", "-").Logged("1 damaged raw group", "its checksum does not match")
				r.radarchive(0, "verify", "--from", "2023-05-03")
				r.radarchive(0, "verify", "--feed", "south")
				r.radarchive(1, "verify", "--feed", "north", "--from", "2023-05-02", "--to", "2023-05-03")
			}
			db.Query(t, `TRUNCATE raw_groups, plots, rejects; UPDATE streams SET held = '{[0,10001)}';
				INSERT INTO raw_groups TABLE kept_groups; INSERT INTO plots TABLE kept_plots; INSERT INTO rejects TABLE kept_rejects`)
		}
		r.radarchive(0, "verify")
	})
}

func TestVerifyKnowsCopies(t *testing.T) {
	t.Parallel()
	r, north := route{TB: t, db: ts.NewArchive(t)}, &radar{name: "north"}
	r.importPlots(north)
	r.radarchive(0, "import", "--date", "2023-05-02", "spare="+ts.WriteFile(t, "spare.ast", north.sent[:50*(3+plotSize)]))
	r.radarchive(0, "verify").Logged("10,051 packets and 10,000 reports")
}
