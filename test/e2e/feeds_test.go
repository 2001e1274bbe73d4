package e2e

import (
	"fmt"
	"net"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestTCPFeedsFromAConfiguration(t *testing.T) {
	t.Parallel()
	db, toServer, toClient := ts.NewArchive(t), ts.Loopback(ts.FreePort()), ts.Loopback(ts.FreePort())
	config := ts.WriteFile(t, "site.yml", fmt.Appendf(nil, `
db: %s
brokers: [not-for-import:9092]
dedup: false
feeds:
  - {name: accepted, source: "tcp://%s", listen: yes}
  - dialled=tcp://%s
sensors: [{sensor: 20/129, latitude: 41.30070233, longitude: 2.10205819, height: 27.257}]
editions: {48: 1.25}
`, db, toServer, toClient))
	importer := ts.Launch(t, "radarchive", "import", "--config", config).AwaitLog("the archive is")
	plots := testrecords.Formats["raw"](barcelonaPackets(t)[:200])
	send(t, dial(t, "tcp", toServer), plots[:1], plots[1:100], plots[100:])

	listener, err := (&net.ListenConfig{}).Listen(t.Context(), "tcp", toClient)
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	for _, content := range [][]byte{plots[:len(plots)-5], plots} {
		conn, err := listener.Accept()
		if err != nil {
			t.Fatal(err)
		}
		send(t, conn, content)
		_ = conn.Close()
	}
	db.Await(t, `SELECT feed, count(latitude) FROM plots GROUP BY 1 ORDER BY 1`, "accepted|200\ndialled|399")
	importer.Terminate()
	db.Expect(t, `SELECT feed, cause FROM gaps UNION ALL SELECT feed, right(reason, 33) ~ '5 bytes short' || '' FROM rejects`, "dialled|connection lost\ndialled|true")
	db.Expect(t, `SELECT DISTINCT edition, fixed FROM editions`, "1.25|t")
	ts.ExpectBytes(t, "replay", ts.Replayed(t, db, "--feed", "accepted"), plots)
}

func TestRedundantNetworks(t *testing.T) {
	t.Parallel()
	file := ts.Recording(t, "croatia-048.pcap")
	const held = `SELECT count(*), (SELECT sum(packets) FROM raw_groups) FROM plots`
	ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
		ts.Radarchive(t, db, "import", "--timescaledb", timescaledb, file)
		db.Expect(t, held, "64|100")
		ts.Radarchive(t, db, "rebuild")
		db.Expect(t, held, "64|100")
	})
	t.Run("three archivers", func(t *testing.T) {
		// The feeds have their own keys, so the two copies of a packet mostly go to different archivers.
		r := newRoute(t)
		archivers := []*ts.Program{r.archiver(), r.archiver(), r.archiver()}
		for _, a := range archivers {
			a.AwaitLog("archiving")
		}
		r.ingestor(file).Finish(0)
		r.db.Await(t, `SELECT sum(packets) FROM raw_groups`, "100")
		r.db.Expect(t, held, "64|100")
	})
}

func TestForget(t *testing.T) {
	t.Parallel()
	packets := barcelonaPackets(t)[:5000]
	first := ts.WriteFile(t, "first.pcap", testrecords.Pcap(packets[:3000], testrecords.Links["IPv6"]))
	second := ts.WriteFile(t, "second.pcap", testrecords.Pcap(packets[1000:], testrecords.Links["loopback"]))
	simulation := simulated(t, "--duration", "10s")
	ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
		ts.Radarchive(t, db, "import", "--timescaledb", timescaledb, "--date", "2025-05-31", simulation)
		if status := ts.Radarchive(t, db, "status").Printed(); !strings.Contains(status, simulation) || !strings.Contains(status, "2025-05-31 12:00:00") {
			t.Errorf("status does not list the import:\n%s", status)
		}
		db.Query(t, `INSERT INTO holds (from_time, to_time, reason) VALUES ('2025-05-31', '2025-06-01', 'inquiry')`)
		ts.Launch(t, "radarchive", "forget", "1", "--db", db).Finish(1).Logged("a hold covers")
		db.Query(t, `DELETE FROM holds`)
		ts.Radarchive(t, db, "forget", "1")
		db.Expect(t, `SELECT (SELECT count(*) FROM reports) + (SELECT count(*) FROM service_messages) + (SELECT count(*) FROM raw_groups) + (SELECT count(*) FROM sensors)`, "0")
		ts.Launch(t, "radarchive", "forget", "1", "--db", db).Finish(1).Logged("there is no import 1")

		// What was a copy of the forgotten import must come back as a report.
		ts.Radarchive(t, db, "import", "--timescaledb", timescaledb, first)
		ts.Radarchive(t, db, "import", second)
		db.Expect(t, `SELECT count(*) FROM plots`, "5000")
		ts.Radarchive(t, db, "forget", "first.pcap")
		db.Expect(t, `SELECT count(*), count(DISTINCT feed) FROM plots`, "4000|1")
	})
}
