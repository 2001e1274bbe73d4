package folders

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// sectorAt is a CAT034 message with a time's time of day.
func sectorAt(at time.Time) []byte {
	ticks := int(at.Sub(at.Truncate(24*time.Hour)).Seconds() * 128)
	return []byte{34, 0, 11, 0xF0, 64, 11, 2, byte(ticks >> 16), byte(ticks >> 8), byte(ticks), 0x80}
}

// minutes writes a message a minute from a time on, each as line gives it.
func minutes(t testing.TB, from string, count int, line func(at time.Time) []byte) (content []byte) {
	start, err := time.Parse(time.DateTime, from)
	if err != nil {
		t.Fatal(err)
	}
	for i := range count {
		content = append(content, line(start.Add(time.Duration(i)*time.Minute))...)
	}
	return content
}

const messageTimes = `SELECT count(*), min(time), max(time), max(abs(extract(epoch FROM time - received_at)))::int FROM service_messages`

func TestFilesAreDatedByTheirPaths(t *testing.T) {
	t.Parallel()
	zoned := func(name, layout string) func(time.Time) []byte {
		zone, err := time.LoadLocation(name)
		if err != nil {
			t.Fatal(err)
		}
		return func(at time.Time) []byte {
			return fmt.Appendf(nil, "%s %x\n", at.In(zone).Format(layout), sectorAt(at))
		}
	}
	for _, c := range []struct {
		path, from, to string
		line           func(time.Time) []byte
		flags          []any
		says           string
	}{
		{"2023/05/02/north.ast", "2023-05-02 08:00:00", "2023-05-02 10:59:00", sectorAt, nil, "starts on 2023-05-02"},
		{"north_20230502_0000.ast", "2023-05-01 23:59:00", "2023-05-02 02:58:00", sectorAt, nil, "starts on 2023-05-01"},
		{"north_20230502.ast", "2023-05-01 23:59:00", "2023-05-02 02:58:00", sectorAt, nil, "starts on 2023-05-01"},
		{"north_20230502_2300.ast", "2023-05-02 23:00:00", "2023-05-03 01:59:00", sectorAt, nil, "starts on 2023-05-02"},
		{"230502-est-080001.ast", "2023-05-02 08:00:00", "2023-05-02 10:59:00", sectorAt, []any{"--date-pattern", "%y%m%d"}, "starts on 2023-05-02"},
		{"north_20200101.ast", "2023-05-02 08:00:00", "2023-05-02 10:59:00", sectorAt, []any{"--date", "2023-05-02"}, "--date says so"},
		{"north_20200101.txt", "2023-05-02 08:00:00", "2023-05-02 10:59:00", zoned("UTC", time.DateTime), nil, "it says so itself"},
		{"north_20230503_0100.ast", "2023-05-02 12:00:00", "2023-05-02 14:59:00", sectorAt, []any{"--zone", "Pacific/Tongatapu"}, "starts on 2023-05-02"},
		{"tonga.txt", "2023-05-02 08:00:00", "2023-05-02 10:59:00", zoned("Pacific/Tongatapu", time.DateTime), []any{"--zone", "Pacific/Tongatapu"}, ""},
		{"autumn.txt", "2023-10-28 23:30:00", "2023-10-29 02:29:00", zoned("Europe/Madrid", time.DateTime), []any{"--zone", "Europe/Madrid"}, ""},
		{"second-hour.txt", "2023-10-29 01:10:00", "2023-10-29 04:09:00", zoned("Europe/Madrid", time.DateTime), []any{"--zone", "Europe/Madrid"}, ""},
		{"2023-10-29.txt", "2023-10-28 23:30:00", "2023-10-29 02:29:00", zoned("Europe/Madrid", time.TimeOnly), []any{"--zone", "Europe/Madrid"}, ""},
		{"2023-03-26.txt", "2023-03-25 23:30:00", "2023-03-26 02:29:00", zoned("Europe/Madrid", time.TimeOnly), []any{"--zone", "Europe/Madrid"}, ""},
	} {
		t.Run(strings.Map(func(c rune) rune { return max(c, 'A') }, c.path), func(t *testing.T) { // since the name goes into the folder's
			t.Parallel()
			db, folder := ts.NewArchive(t), t.TempDir()
			writeFile(t, filepath.Join(folder, c.path), minutes(t, c.from, 180, c.line))
			ts.Radarchive(t, db, "import", append(c.flags, folder)...).Logged(c.says)
			db.Expect(t, messageTimes, "180|"+c.from+"+00|"+c.to+"+00|0")
		})
	}
}

func TestFilesThatCannotBeReadRightAreRefused(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	for says, args := range map[string][]any{
		"%y%m%d": {ts.WriteFile(t, "230502-est-080001.ast", sectors(0, 20))},
		"empty":  {"--date", barcelonaDate, ts.WriteFile(t, "north.ast", nil)},
		"text":   {"--date", barcelonaDate, "--format", "raw", ts.WriteFile(t, "north.ast", bytes.Repeat([]byte("18:27:00.000 the radar is well\n"), 3000))},
		"only":   {"--date", barcelonaDate, "--format", "gps", ts.WriteFile(t, "north.ast", testrecords.Formats["length-delay"](testrecords.Sectors(2000)))},
	} {
		ts.Launch(t, "radarchive", append([]any{"import", "--db", db}, args...)...).Finish(1).Logged(says)
	}
	db.Expect(t, countMessages, "0|0")
}

func TestDatagramsCutByTheCaptureAreRejects(t *testing.T) {
	t.Parallel()
	capture := testrecords.Pcap(testrecords.Sectors(5), testrecords.Links["IPv6"])
	frame := (len(capture) - 24) / 5
	binary.BigEndian.PutUint32(capture[len(capture)-frame+8:], uint32(frame-16-4))
	db := ts.NewArchive(t)
	ts.Launch(t, "radarchive", "import", "--db", db, "--strict", ts.WriteFile(t, "cut.pcap", capture[:len(capture)-4])).Finish(1)
	db.Expect(t, `SELECT byte_count, reason LIKE '%capture length%', (SELECT count(*) FROM service_messages) FROM rejects`, "7|t|4")
}

func TestSitesKeepWhatIsKnown(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	sensor := func(args ...any) *ts.Program {
		return ts.Run(t, "radarchive", append([]any{"sensor", "--db", db}, args...)...)
	}
	const sites = `SELECT round(latitude::numeric, 4), round(longitude::numeric, 4), round(height_m), valid_from FROM sensors ORDER BY valid_from`
	sensor("load", ts.WriteFile(t, "sites.csv", []byte("SAC,SIC,Lat,Long,Antenna elevation,Valid since,Owner\n23,2,43.726,18.5516,1916,2020-01-01,them\n"))).Logged(`column "Owner"`)
	db.Expect(t, sites, "43.7260|18.5516|1916|2020-01-01 00:00:00+00")
	sensor("set", "023/2.0", "--lat", `43°43'30"N`, "--lon", "18,5", "--from", "2020-01-01").Logged("1916 m")
	sensor("set", "23/2", "--lat", "434330S", "--lon", "W18.5", "--height", "1000 ft", "--from", "2021-01-01")
	sensor("load", ts.WriteFile(t, "sites.csv", []byte("Sensor;Latitude (deg);Longitude (deg);Effective from\n23/2;1;2;2022-01-01\n")))
	db.Expect(t, sites, "43.7250|18.5000|1916|2020-01-01 00:00:00+00\n-43.7250|-18.5000|305|2021-01-01 00:00:00+00\n1.0000|2.0000|305|2022-01-01 00:00:00+00")
}
