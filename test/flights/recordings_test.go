package flights_test

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/test/testarchive"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// without encodes a CAT048 block again, less some items.
func without(t *testing.T, data []byte, items []string) []byte {
	t.Helper()
	var block codec.Block
	if err := block.Decode(new(catalog.Catalog).Category(48).Latest(), data); err != nil {
		t.Fatal(err)
	}
	for i := range block.Records {
		block.Records[i].Values = slices.DeleteFunc(block.Records[i].Values, func(v codec.Value) bool { return slices.Contains(items, v.Field.Path[:min(3, len(v.Field.Path))]) })
	}
	stripped, err := codec.AppendBlock(nil, block.Records...)
	if err != nil {
		t.Fatal(err)
	}
	return stripped
}

func TestBarcelonaWithoutIdentities(t *testing.T) {
	t.Parallel()
	recording, whole := ts.Recording(t, "barcelona-048.ast"), ts.NewArchive(t)
	ts.Radarchive(t, whole, "import", "--date", "2023-05-02", recording)
	// Only 3452CD may have landed unseen, in a hole after which it has another squawk.
	const truth = `(SELECT packet, time, address || CASE WHEN address = '3452CD' THEN squawk ELSE '' END AS flight
		FROM plots WHERE address IS NOT NULL AND squawk IS NOT NULL AND flight_level >= 15) truth`
	whole.Expect(t, `SELECT count(*), count(DISTINCT flight) FROM `+truth, "30172|165")
	whole.Expect(t, `SELECT callsign, count(*), bool_or(airborne) FROM flights
		WHERE callsign IN ('ICC02', '7777XBEG', 'N158QS', 'UAE255') GROUP BY 1 ORDER BY 1`, "ICC02|1|t\nN158QS|1|f\nUAE255|1|f")
	// A reflection that has only its aircraft's squawk and level.
	whole.Expect(t, `SELECT time::time(0) FROM find_flights('344691'), flight_reports(id) r WHERE r.address IS NULL`, "08:59:46")
	blocks := packet.Split(nil, ts.ReadFile(t, recording)) // each has one plot
	plots := strings.Split(whole.Query(t, `SELECT packet, (extract(epoch FROM time) * 1e9)::bigint FROM `+truth+` ORDER BY packet`), "\n")
	flights := whole.Query(t, `SELECT array_agg(flight ORDER BY packet)::text FROM `+truth)

	for _, c := range []struct {
		items             string
		percent, mostMade float64
	}{{"220 240 250", 99.5, 185}, {"220 240 250 161", 99.5, 185}, {"220 240 250 070", 99, 185}, {"220 240 250 070 161 200", 99, 185}} {
		t.Run(c.items, func(t *testing.T) {
			t.Parallel()
			run := packet.Run{Stream: packet.Stream{ID: packet.NewStreamID(), Feed: "stripped"}}
			for _, line := range plots {
				number, time, _ := strings.Cut(line, "|")
				n, _ := strconv.Atoi(number)
				at, _ := strconv.ParseInt(time, 10, 64)
				run.Packets = append(run.Packets, packet.Packet{Time: at, Data: without(t, blocks[n].Data, strings.Fields(c.items))})
			}
			db := ts.NewArchive(t)
			ts.Radarchive(t, db, "sensor load", ts.Sites(t))
			store(t, db, run)
			db.Expect(t, `SELECT count(*), count(address), count(callsign) FROM plots`, "30172|0|0")
			testarchive.Members(t, db)
			expectBetween(t, db, "flights", 160, c.mostMade, `SELECT count(*) FROM flights`)
			// A flight is taken to be that of most of its plots.
			expectBetween(t, db, "percent in the right flight", c.percent, 100, `
				SELECT sum(most) * 100 / 30172 FROM (SELECT max(count) AS most FROM (
					SELECT id, count(*) FROM members JOIN unnest('`+flights+`'::text[]) WITH ORDINALITY truth (flight, n) ON n = packet + 1 GROUP BY id, flight) shares GROUP BY id) best`)
		})
	}
}

func TestRadarWithoutModeSJoinsTheSystemTracks(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	ts.Radarchive(t, db, "import", ts.Recording(t, "saenz-pena-048.pcap"), ts.Recording(t, "argentina-062.pcap"))
	ts.Radarchive(t, db, "sensor set", "226/232", "--lat", -26.750555, "--lon", -60.481666, "--height", 90)
	testarchive.Members(t, db)
	db.Expect(t, `SELECT last_detected::time(0), airborne FROM find_flights('LVKBU')`, "17:41:15|t")
	db.Expect(t, `SELECT id FROM members GROUP BY 1 HAVING (array_agg(extrapolated ORDER BY time))[1]`, "")
	// A plot matches the track that has its squawk at that moment, within a few miles.
	db.Query(t, `CREATE TABLE matched AS SELECT DISTINCT ON (p.packet, p.record) p.stream_id, p.packet, p.record, t.id
		FROM plots p JOIN members t ON t.category = 62 AND t.squawk = p.squawk AND t.time BETWEEN p.time - interval '5 s' AND p.time + interval '5 s'
		     AND distance_nm(p.latitude, p.longitude, t.latitude, t.longitude) < 5
		ORDER BY p.packet, p.record, distance_nm(p.latitude, p.longitude, t.latitude, t.longitude)`)
	expectBetween(t, db, "plots that match a track", 2957, 3541, `SELECT count(*) FROM matched`)
	expectBetween(t, db, "percent in its flight", 99.8, 100, `SELECT 100.0 * count(*) / (SELECT count(*) FROM matched) FROM matched JOIN members USING (stream_id, packet, record, id)`)
}

func TestAirportSensorsShareTheirFlights(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	ts.Radarchive(t, db, "sensor set", "0/7", "--lat", 41.29561542, "--lon", 2.09511561)
	ts.Radarchive(t, db, "sensor set", "0/107", "--lat", 41.29707658, "--lon", 2.07846292)
	for _, name := range []string{"barcelona-2016-smr-010.ast", "barcelona-021-ed0.23.ast", "barcelona-020.ast"} {
		ts.Radarchive(t, db, "import", "--date", "2016-05-10", ts.Recording(t, name))
	}
	testarchive.Members(t, db)
	const shared = `(SELECT address FROM adsb_reports INTERSECT SELECT address FROM mlat_reports)`
	db.Expect(t, `SELECT count(*) FROM `+shared+` both_kinds`, "27")
	db.Expect(t, `SELECT count(DISTINCT address) FROM flights WHERE address IN `+shared+`
		AND id IN (SELECT id FROM members GROUP BY 1 HAVING array_agg(category) @> '{20, 21}')`, "27")
	db.Expect(t, `SELECT count(DISTINCT callsign), bool_or(airborne) FROM flights WHERE callsign IN ('F04', 'F06', 'F12', 'F14')`, "4|f")
	// A surface plot is taken to be an aircraft's if multilateration has that within 40 m in the same second, and no other within 150 m.
	db.Query(t, `CREATE TABLE matched AS SELECT s.stream_id, s.packet, s.record, min(m.address) AS address
		FROM surface_reports s JOIN mlat_reports m ON date_trunc('second', m.time) = date_trunc('second', s.time), distance_nm(s.latitude, s.longitude, m.latitude, m.longitude) nm
		WHERE nm < 150 / 1852.0 GROUP BY 1, 2, 3 HAVING count(DISTINCT m.address) = 1 AND min(nm) < 40 / 1852.0`)
	const placed = ` FROM matched LEFT JOIN members USING (stream_id, packet, record) LEFT JOIN flights f USING (id) WHERE matched.address IN ` + shared
	expectBetween(t, db, "surface plots of those aircraft", 5000, 62819, `SELECT count(*)`+placed)
	expectBetween(t, db, "percent in their flights", 95, 100, `SELECT 100.0 * count(*) FILTER (WHERE f.address = matched.address) / count(*)`+placed)
	expectBetween(t, db, "percent in another's", 0, 0.5, `SELECT 100.0 * count(*) FILTER (WHERE f.address <> matched.address) / count(*)`+placed)
	testarchive.ExpectAfresh(t, db, `'2016-05-10 22:31:07.3+00', '2016-05-11 00:00:09+00'`)
}

func TestSquawkAloneBridgesAHole(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	ts.Radarchive(t, db, "import", ts.Recording(t, "cordoba-048.pcap"))
	db.Expect(t, `SELECT count(*), count(address), count(track_number), count(latitude), round(extract(epoch FROM max(step)))
		FROM (SELECT *, time - lag(time) OVER (ORDER BY time) AS step FROM plots WHERE squawk = '5224') stepped`, "359|0|0|0|137")
	testarchive.Members(t, db)
	db.Expect(t, `SELECT count(*), count(DISTINCT id) FROM members WHERE squawk = '5224'`, "359|1")
}

func TestSummariesOfUntidyRecordings(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	for _, name := range []string{"spain-001.gps", "spain-acas-048.gps", "xian-048.txt", "barcelona-021-ed2.1.ast", "tracker-062.ff"} {
		ts.Radarchive(t, db, "import", "--date", "2020-08-01", ts.Recording(t, name))
	}
	testarchive.Members(t, db)
	db.Expect(t, `SELECT count(*) FROM find_flights('7777')`, "0")
	db.Expect(t, `SELECT count(*), bool_or(airborne) FROM flights WHERE kind = 'vehicle'`, "10|f")
	advisories := db.Query(t, `SELECT count(*) FROM report_details WHERE acas_reported AND kind = 'real'`)
	db.Expect(t, `SELECT sum(advisories) FROM flights HAVING sum(advisories) > 0`, advisories)
	db.Expect(t, `SELECT count(*) FROM reports WHERE kind IN ('real', 'vehicle') AND NOT extrapolated AND address IS NOT NULL AND address NOT IN ('000000', 'FFFFFF')`,
		db.Query(t, `SELECT count(*) FROM members WHERE NOT extrapolated AND address IS NOT NULL AND address NOT IN ('000000', 'FFFFFF')`))
	testarchive.ExpectAfresh(t, db, `'-infinity', '2026-01-01 00:00+00'`)
}
