//go:build unix

package faults

import (
	"strings"
	"testing"

	ts "github.com/radarchive/radarchive/internal/testservices"
)

// importPlots stores 10,000 packets of a plot each, which take three raw groups, and a block that does not decode.
func (r route) importPlots(from *radar, args ...any) {
	r.Helper()
	for range 10_000 {
		block := from.block(1)
		copy(block[7:], []byte{0x38, 0x40, 0x00}) // 08:00
		if from.note(block); from.plots == 100 {
			from.sent = append(from.sent, 48, 0, 6, 0xF0, 1, 2)
		}
	}
	r.radarchive(0, "import", append(args, "--format", "raw", "--date", "2023-05-02", from.name+"="+ts.WriteFile(r, "plots.ast", from.sent))...)
}

func TestVerifyNamesWhatIsWrong(t *testing.T) {
	t.Parallel()
	ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
		r := route{TB: t, db: db}
		r.importPlots(&radar{name: "north"}, "--timescaledb", timescaledb)
		r.radarchive(0, "verify").Logged("3 raw groups, 10,001 packets and 10,000 reports")
		db.Query(t, `CREATE TABLE kept_groups AS TABLE raw_groups; CREATE TABLE kept_plots AS TABLE plots; CREATE TABLE kept_rejects AS TABLE rejects`)
		const flip = `UPDATE raw_groups SET data = set_byte(data, 500, get_byte(data, 500) # 1) WHERE first_packet = 4096`
		for _, c := range []struct{ harm, want string }{
			{flip, "packets 4096 to 8191) is damaged: its checksum does not match"},
			{`DELETE FROM raw_groups WHERE first_packet = 4096`, "packets 4096 to 8191 were stored, but no raw group has them"},
			{`DELETE FROM raw_groups`, "packets 0 to 10000 were stored, but no raw group has them"},
			{`DELETE FROM raw_groups WHERE first_packet = 0; UPDATE streams SET held = '{[4096,10001)}'`, "packets 0 to 4095 have not reached the archive"},
			{`UPDATE streams SET held = '{[0,10000)}'`, "packets 10000 to 10000 are in a raw group, but not in streams.held"},
			{`INSERT INTO raw_groups SELECT * FROM kept_groups WHERE first_packet = 4096`, "packets 4096 to 8191 are in more than one raw group"},
			{`DELETE FROM plots WHERE packet = 5000`, "first for packet 5000, received at 2023-05-02T08:00:00Z: it has 4095 rows where the raw bytes give 4096"},
			{`INSERT INTO plots SELECT * FROM kept_plots WHERE packet = 5000`, "it has 4097 rows where the raw bytes give 4096"},
			{`UPDATE plots SET packet = 5001 WHERE packet = 5000`, "plots differs for 2 of packets 4096 to 8191"},
			{`DELETE FROM rejects`, "rejects differs for 1 of packets 0 to 4095, first for packet 100"},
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
	r, north := route{TB: t, db: ts.NewDatabase(t)}, &radar{name: "north"}
	r.importPlots(north)
	r.radarchive(0, "import", "--dedup", "--date", "2023-05-02", "spare="+ts.WriteFile(t, "spare.ast", north.sent[:50*(3+plotSize)]))
	r.radarchive(0, "verify").Logged("10,051 packets and 10,000 reports")
}
