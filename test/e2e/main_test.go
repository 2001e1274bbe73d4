package e2e

import (
	"fmt"
	"net"
	"path/filepath"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestMain(m *testing.M) { ts.Main(m) }

const (
	barcelonaDate = "2023-05-02"
	// samePlots digests everything in plots that does not name the stream.
	samePlots = `SELECT count(*), md5(string_agg(jsonb_populate_record(p, '{"stream_id": null}')::text, '' ORDER BY packet, record))
		FROM plots p`
)

func barcelona(t testing.TB) string { return ts.Recording(t, "barcelona-048.ast") }

func setBarcelonaSite(t testing.TB, db any) {
	t.Helper()
	ts.Run(t, "radarchive", "sensor", "set", "20/129", "--db", db, "--lat", 41.30070233, "--lon", 2.10205819, "--height", 27.257, "--name", "Barcelona")
}

// barcelonaArchive has the hour and its radar's site.
var barcelonaArchive = ts.Template(func(t testing.TB, db ts.Database) {
	setBarcelonaSite(t, db)
	ts.Radarchive(t, db, "import", "--date", barcelonaDate, barcelona(t))
})

func simulated(t testing.TB, args ...any) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "simulated.ast")
	ts.Run(t, "radarchive", append([]any{"simulate", "--out", path}, args...)...)
	return path
}

func udpAddress() string { return "udp://" + ts.Loopback(ts.FreePort()) }

func dial(t testing.TB, network, address string) net.Conn {
	t.Helper()
	conn, err := (&net.Dialer{}).DialContext(t.Context(), network, address)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

func send(t testing.TB, conn net.Conn, packets ...[]byte) {
	t.Helper()
	for _, packet := range packets {
		if _, err := conn.Write(packet); err != nil {
			t.Fatal(err)
		}
	}
}

// expectBarcelona checks the figures that come with the recording.
func expectBarcelona(t *testing.T, db ts.Database) {
	t.Helper()
	db.Expect(t, `SELECT count(*), count(DISTINCT address), (SELECT count(*) FROM reports), (SELECT count(*) FROM rejects) FROM plots`, "44085|177|44085|0")
	db.Expect(t, `SELECT callsign, squawk, count(*) FROM plots WHERE address = '4A08EB' GROUP BY 1, 2`, "ROT415|4004|25")
	db.Expect(t, `SELECT min(time), max(time) FROM plots`, "2023-05-02 08:00:00.820312+00|2023-05-02 09:00:00.054687+00")
	db.Expect(t, `SELECT count(*), round(extract(epoch FROM max(back)), 2) FROM (SELECT lag(time) OVER (ORDER BY packet) - time AS back FROM plots) p WHERE back > '0'`, "9190|0.52")
	db.Expect(t, `SELECT count(flight_level), sum(flight_level), count(*) FILTER (WHERE flight_level < 0), min(flight_level), sum(range_nm) FROM plots`,
		"42143|6178810.5|9291|-2|1016139.6953125")
	db.Expect(t, `SELECT register, count(*) FROM plots, mode_s_registers(mb_data) GROUP BY 1 ORDER BY 2 DESC`,
		"4,0|39244\n6,0|38943\n5,0|9778\n1,0|3063\n1,7|792\n0,0|594")
	db.Expect(t, `SELECT selected_altitude_ft, baro_setting_hpa, true_airspeed_kt, indicated_airspeed_kt, mach FROM plots WHERE packet = 0`, "37008|1013.2|428|243|0.752")
	for _, p := range []struct {
		record              int
		measured            string
		latitude, longitude float64
	}{
		{1, "48.65234375|261.84814453125|370", 41.181832, 1.048225},
		{7, "0.8359375|264.1607666015625|-1.25", 41.299284, 2.083686},
		{2885, "59.99609375|12.7935791015625|370", 42.270019, 2.398495},
		{44020, "0.5078125|306.0296630859375|28.75", 41.302844, 2.098153},
	} {
		db.Expect(t, fmt.Sprintf(`SELECT range_nm, azimuth_deg, flight_level, 111200 * sqrt((latitude - %v)^2 + ((longitude - %v) * cosd(latitude))^2) < 2
			FROM plots WHERE packet = %d`, p.latitude, p.longitude, p.record-1), p.measured+"|t")
	}
}
