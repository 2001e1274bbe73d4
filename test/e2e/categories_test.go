package e2e

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/storage/ingest"
	"github.com/radarchive/radarchive/test/testarchive"
	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// block frames records, given in hex, of a category.
func block(t testing.TB, category byte, records string) []byte {
	body := ts.Hex(t, records)
	return append([]byte{category, 0, byte(3 + len(body))}, body...)
}

// importPackets stores packets that are received at noon, numbered from 0.
func importPackets(t *testing.T, db ts.Database, args []any, packets ...[]byte) *ts.Program {
	var log []byte
	for _, p := range packets {
		log = fmt.Appendf(log, "2024-01-01T12:00:00Z %X\n", p)
	}
	return ts.Radarchive(t, db, "import", append(args, "--format", "hex", ts.WriteFile(t, "packets.txt", log))...)
}

func TestKnownPitfalls(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	var packets [][]byte
	for text := range strings.FieldsSeq(`300014f1014100fd140000000000000000c50314 3000108120D27D010071FC400235C045 15001081010101010104D27D04018081
		01002cfd20381520533d148c008105f00ab07d202027d415a00a1d046c10ba7d2020176114ec074e05f012ca
		02000BF0400B02500849CE 02000BF0400B020849E6 02000BF0400B02600849FE
		15005DF31B7B6BD3A70414D8010100008A010EE637530113CA6C3964F254621354621E171831F315B0120FA005C840001408E97D51546251101231C30CE015005AF31B736BD3A70414D80101000008010F08FA9401D865364D20675462`) {
		packets = append(packets, ts.Hex(t, text))
	}
	importPackets(t, db, nil, packets...)
	db.Expect(t, `SELECT warning_codes, warnings(category, warning_codes) FROM plots WHERE packet = 0`, `{98,1,10}|{"code 98",reflection,"phantom secondary plot"}`)
	db.Expect(t, `SELECT air_temperature_c, extra FROM plots WHERE packet = 1`, `-3.75|{"registers": {"4,5": {"icing": 3, "radio_height_ft": 6880}}}`)
	db.Expect(t, `SELECT packet, extra #> '{RE,MES,SUM,M5}', extra #> '{RE,MES,SUM,PO}', baro_setting_hpa FROM adsb_reports`, "2|1|1|")
	db.Expect(t, `SELECT sac, sic, flight_level FROM plots WHERE packet = 3 ORDER BY record`, "56|21|380\n56|21|283\n56|21|380")
	db.Expect(t, `SELECT packet, azimuth_deg FROM service_messages ORDER BY 1`, "4|112.5\n6|135")
	db.Expect(t, `SELECT packet, reason LIKE '%1 byte short%' FROM rejects ORDER BY 1`, "5|t\n7|f")
}

// The records are put together by hand from the three specifications.
func TestNotesOfTheSpecifications(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	ts.Run(t, "radarchive", "sensor", "set", "1/2", "--lat", 0, "--lon", 0, "--db", db)
	adsb := func(items, expansion string) []byte {
		return block(t, 21, fmt.Sprintf("%s %02X %s", items, 1+len(ts.Hex(t, expansion)), expansion))
	}
	const bare = "81 01 01 01 01 01 04 0102"
	importPackets(t, db, nil,
		block(t, 48, "B1 01 01 02 0102 41 40 FFFF 0000 05 08 012C00"),
		block(t, 48, "A1 01 15 E0 0102 40 820A 0000 80 83FF 30D20000000000 5F 0FC0"),
		adsb(bare, "C0 0854 0500"),
		adsb(bare, "E8 0FFF 0100 F8 6051 80"),
		adsb("81 01 01 09 01 01 04 0102 0400 4000", "08 6051 80"),
		adsb(bare, "17 C3 81 E1 01 01 01 8C 4000 60 1234 0567 2FC0"),
		block(t, 7, "B9 01 02 0903 05 546000 8007 06 80 0190 3FD8"),
		block(t, 7, "BD 01 01 01 02 0102 04 546080 8007 A0 13 48 6C 0005 0801 400000 C00000 8249 F0 012C00"),
	).Logged(" 0 rejects")
	// 300 NM along the equator's meridian are a little over 5°.
	db.Expect(t, `SELECT range_nm, extended_range, round(latitude::numeric, 1), extra FROM plots WHERE packet = 0`, `300|t|5.0|{"040": {"RHO": 255.99609375}}`)
	db.Expect(t, `SELECT mode_c_altitude_ft, flight_level, doppler_speed_mps, doppler_doubtful, acas_advisory, mode1, mode1_validated, mode1_garbled, mode2, timed_by_receipt
		FROM plots WHERE packet = 1`, "0||-1|t|climb, corrective, increased rate|73|t|t|7700|t")
	db.Expect(t, `SELECT baro_setting_hpa, selected_heading_deg, autopilot_engaged, ground_speed_kt, course_deg FROM adsb_reports WHERE packet < 5 ORDER BY packet`,
		"1013.2|180|||\n1209.5|||5|180\n|||225|90")
	db.Expect(t, `SELECT antenna_lateral_offset_m, antenna_longitudinal_offset_m, es_in_capable, reduced_capability, emergency_v3, transmit_power_class, unmanned,
		transponder_offset_m, true_heading_deg, mode5_pin, mode5_nation, extended_mode1, extended_mode1_validated FROM adsb_reports WHERE packet = 5`,
		"4|4|t||6|||4|90|4660|1383|7700|t")
	db.Expect(t, `SELECT i.message_type, i.min_altitude_ft, i.max_altitude_ft, p.range_nm, p.mode5_pin, p.mode5_nation, p.mode5_latitude, p.mode5_longitude,
		p.extended_mode1, p.extended_mode1_validated, p.mode5_time_offset_s, p.time - i.time
		FROM interrogations i JOIN plots p USING (request_number)`, "5|-1000|10000|300|5||90|-90|1111|t|-0.125|00:00:01")
}

// Extreme values must fit their columns, and any text must be storable.
func TestEveryEditionCanBeStored(t *testing.T) {
	t.Parallel()
	db, stored := ts.NewDatabase(t), 0
	a := testarchive.Open(t, db, "off")
	// One feed for each edition's place in its category, since an override covers the whole category.
	feeds, overrides := map[int]*testrecords.Scene{}, map[int]edition.Overrides{}
	for e := range testrecords.Editions() {
		place := slices.Index(new(catalog.Catalog).Category(e.Category).Editions, e)
		if feeds[place] == nil {
			feeds[place], overrides[place] = testrecords.NewScene(fmt.Sprint(place), time.Date(2024, 1, 1, 12, 0, 0, 0, time.UTC)), edition.Overrides{}
		}
		overrides[place][edition.Key{Category: e.Category, Sensor: sensor.None}] = e.Name
		for _, block := range testrecords.BlocksAroundNoon(e, 6) {
			feeds[place].Packet(0, block)
			stored++
		}
	}
	for place, feed := range feeds {
		feed.Run.Stream.KeepCopies = true // a few short records are in two feeds
		if err := testarchive.Write(t.Context(), a.Ingest.NewWriter(ingest.Options{Overrides: overrides[place]}), feed.Run); err != nil {
			t.Fatal(err)
		}
	}
	ts.Radarchive(t, db, "rebuild", "--pending")
	db.Expect(t, `SELECT (SELECT count(*) FROM rejects), isempty(pending_slices())`, "0|t")
	var counts []string
	for _, table := range report.Tables {
		counts = append(counts, "(SELECT nullif(count(*), 0) FROM "+table.Name+")")
	}
	db.Expect(t, "SELECT "+strings.Join(counts, " + "), fmt.Sprint(stored))
}

func TestShortTimesFollowTheSensorsClock(t *testing.T) {
	t.Parallel()
	// The recorder is 12 minutes slow, which is more than a short time can count.
	at := time.Date(2024, 1, 1, 23, 47, 59, 0, time.UTC)
	db := ts.NewArchive(t)
	ts.Radarchive(t, db, "import", ts.WriteFile(t, "plots.pcap", testrecords.Pcap([]testrecords.Stamped{
		{Time: at, Data: block(t, 1, "C2 0102 20 BF80")}, // 23:59:59
		{Time: at, Data: block(t, 2, "D0 0102 01 A8BF80")},
		{Time: at.Add(2 * time.Second), Data: block(t, 1, "C2 0102 20 0080 42 20 BFC0")},
	}, testrecords.Links["IPv6"]))).Logged("over a minute from the time of receipt")
	for range 2 {
		db.Expect(t, `SELECT sic, time FROM plots ORDER BY packet, record`, "2|2024-01-01 23:59:59+00\n2|2024-01-02 00:00:01+00\n2|2024-01-01 23:59:59.5+00")
		ts.Radarchive(t, db, "rebuild")
	}
}

func TestEditionsAreDetectedRememberedAndOverridden(t *testing.T) {
	t.Parallel()
	r := newRoute(t)
	old, recent := ts.ReadFile(t, ts.Recording(t, "one-021-ed0.26.ast")), ts.ReadFile(t, ts.Recording(t, "ref-021.ast"))
	// I021/271 as only edition 2.1 has it, with a size class of 3; then one that later editions would read as class 0.
	only21, either := block(t, 21, "81 01 01 01 01 40 0909 01 03"), block(t, 21, "81 01 01 01 01 40 0909 01 02")
	r.produce(kafka.Message{Key: []byte("adsb"), Value: old}, kafka.Message{Key: []byte("adsb"), Value: recent}, kafka.Message{Key: []byte("adsb"), Value: only21})
	r.archiveAll()
	r.produce(kafka.Message{Key: []byte("adsb"), Value: either})
	r.archiveAll()
	const ninth = `SELECT edition, size_class FROM adsb_reports WHERE sic = 9 ORDER BY 2 DESC`
	r.db.Expect(t, ninth, "2.1|3\n2.1|2")
	r.db.Expect(t, `SELECT string_agg(edition, ' ' ORDER BY edition) FROM editions`, "0.26 2.1 2.7")
	ts.Radarchive(t, r.db, "rebuild", "--edition", "21@9/9=2.4")
	ts.Radarchive(t, r.db, "rebuild") // which must keep the override
	r.db.Expect(t, ninth, "2.4|0")
	ts.Radarchive(t, r.db, "rebuild", "--edition", "21=auto")
	r.db.Expect(t, `SELECT count(*), (SELECT count(*) FROM rejects) FROM adsb_reports`, "5|0")
}

func TestUsersDefinitionsReachOldData(t *testing.T) {
	t.Parallel()
	db, port := ts.NewArchive(t), ts.Loopback(ts.FreePort())
	mast, plot := block(t, 250, "C0 0102 FFE7"), block(t, 48, "81 01 01 04 0102 03 07 2A")
	live := ts.Launch(t, "radarchive", "import", "--db", db, "udp://"+port).AwaitLog("the archive is")
	conn := dial(t, "udp", port)
	send(t, conn, mast, plot)
	db.Await(t, `SELECT extra FROM plots`, `{"SP": "072A"}`)

	ts.Launch(t, "radarchive", "rebuild", "--db", db, "--definition", ts.WriteFile(t, "bad.def", []byte("category 250\nedition 1\nuap A\nA 9"))).Finish(1).Logged("bad.def:4: ")
	ts.Radarchive(t, db, "rebuild",
		"--definition", ts.WriteFile(t, "mast.def", []byte("category 250\r\nedition 1\r\nsource 010\r\nuap 010 020\r\n010\r\n  SAC 8\r\n  SIC 8\r\n020 16 signed 1/10 °C\r\n")),
		"--definition", ts.WriteFile(t, "sp.def", []byte("category 48\nSP explicit\n  BEAM 8\n  GAIN 8 unsigned 1/2 dB\n")))
	// The import that has been running all along takes them up too.
	send(t, conn, mast, plot)
	db.Await(t, `SELECT extra, count(*) FROM plots GROUP BY 1`, `{"SP": {"BEAM": 7, "GAIN": 21}}|2`)
	db.Expect(t, `SELECT sic, items -> '020', count(*) FROM other_records GROUP BY 1, 2`, "2|-2.5|2")
	live.Terminate()
}

func TestSimulatedADSBAndInterrogations(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	ts.Radarchive(t, db, "import", "--date", "2025-06-01", simulated(t, "--duration", "30s", "--adsb", "--directed")).Logged(" 0 rejects")
	db.Expect(t, `SELECT count(*), count(selected_heading_deg), min(baro_setting_hpa) FROM adsb_reports`, "1800|1800|1013.2")
	db.Expect(t, `SELECT count(*) > 5, bool_and(i.address = p.address AND p.mode5_altitude_ft BETWEEN i.min_altitude_ft AND i.max_altitude_ft AND abs(p.latitude - p.mode5_latitude) < 0.002)
		FROM interrogations i JOIN plots p USING (request_number) WHERE i.message_type = 5`, "t|t")
}

func TestDecode(t *testing.T) {
	t.Parallel()
	file := ts.WriteFile(t, "plot.ast", block(t, 48, "E9 80 1481 38406D A0 0804 4A08EB"))
	const want = `{"category":48,"edition":"1.25","items":{"010":{"SAC":20,"SIC":129},"140":28800.8515625,"020":{"TYP":5,"SIM":0,"RDP":0,"SPI":0,"RAB":0},` +
		`"070":{"V":0,"G":0,"L":0,"MODE3A":"4004"},"220":"4A08EB"}}` + "\n"
	if got := ts.Run(t, "radarchive", "decode", "--edition", "48=1.25", file).Printed(); got != want {
		t.Errorf("got %s", got)
	}
	text := strings.Join(strings.Fields(ts.Run(t, "radarchive", "decode", "-o", "text", file).Printed()), " ")
	if !strings.Contains(text, "140 Time of day 28800.8515625 s (08:00:00.851 UTC) 020 Kind of report TYP detected by 5 (Mode S roll-call)") {
		t.Errorf("got %s", text)
	}
}
