package folders

import (
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/test/testarchive"
	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

const plotsDay = "2024-03-25"

var plotsStart = time.Date(2024, 3, 25, 10, 0, 0, 0, time.UTC)

// traffic is what a feed brings.
type traffic []testrecords.Stamped

// plotsOf gives a radar's CAT048 plots of five aircraft, eight a second. Each is at a range of its own.
func plotsOf(sic byte, first, end int) (plots traffic) {
	for i := first; i < end; i++ {
		ticks := 10*3600*128 + 16*i
		plots = append(plots, testrecords.Stamped{
			Time: plotsStart.Add(time.Duration(i) * time.Second / 8),
			Data: []byte{
				48, 0, 18, 0xF1, 0x80, 1, sic, byte(ticks >> 16), byte(ticks >> 8), byte(ticks), 0xA0,
				byte(0x20 + i>>8), byte(i), byte(i % 5 * 50), 0, 0x3C, 0, byte(1 + i%5),
			},
		})
	}
	return plots
}

// northMarkers gives CAT034 messages of radar 1/1 that have no time, and so are all alike.
func northMarkers(milliseconds ...int) (markers traffic) {
	for _, ms := range milliseconds {
		at := plotsStart.Add(time.Duration(ms) * time.Millisecond)
		markers = append(markers, testrecords.Stamped{Time: at, Data: []byte{34, 0, 7, 0xC0, 1, 1, 1}})
	}
	return markers
}

func (p traffic) later(by time.Duration) traffic {
	p = slices.Clone(p)
	for i := range p {
		p[i].Time = p[i].Time.Add(by)
	}
	return p
}

// dropping leaves out the packets whose number ends in one of some digits.
func (p traffic) dropping(digits ...int) (kept traffic) {
	for i := range p {
		if !slices.Contains(digits, i%10) {
			kept = append(kept, p[i])
		}
	}
	return kept
}

func (p traffic) with(other traffic) traffic {
	both := slices.Concat(p, other)
	slices.SortStableFunc(both, func(a, b testrecords.Stamped) int { return a.Time.Compare(b.Time) })
	return both
}

func (p traffic) bytes() (content []byte) {
	for _, each := range p {
		content = append(content, each.Data...)
	}
	return content
}

func (p traffic) raw(t *testing.T, name string) string {
	return ts.WriteFile(t, name+".ast", p.bytes())
}

func (p traffic) capture(t *testing.T, name string) string {
	return ts.WriteFile(t, name+".pcap", testrecords.Pcap(p, testrecords.Links["loopback"]))
}

// The two networks bring 100 plots between them.
var (
	networkA = plotsOf(1, 0, 100).dropping(1, 3)
	networkB = plotsOf(1, 0, 100).dropping(5, 7).later(3 * time.Millisecond)
)

const countPlots = `SELECT count(*), count(DISTINCT range_nm) FROM plots`

func TestRedundantNetworksCountOnceByDefault(t *testing.T) {
	t.Parallel()
	db := ts.NewDatabase(t)
	ts.Radarchive(t, db, "import", "--timescaledb", "off", ts.Recording(t, "croatia-048.pcap")).
		Logged("14 reports") // those of 25/201 that have no position, and not their copies
	db.Expect(t, `
		SELECT count(*), (SELECT sum(reports) FROM sensor_hours('2000-01-01', '2030-01-01')), (SELECT sum(packets) FROM raw_groups)
		FROM plots`, "64|64|100")
}

func TestEachFeedReplaysAFlightAsItCame(t *testing.T) {
	t.Parallel()
	db, north, south := ts.NewArchive(t), plotsOf(1, 0, 400).dropping(3), plotsOf(1, 0, 400).dropping(5).later(time.Millisecond)
	ts.Radarchive(t, db, "import", "north="+north.capture(t, "a.pcap"), "south="+south.capture(t, "b.pcap"))
	flight := db.Query(t, `SELECT id FROM flights WHERE address = '3C0001'`)
	for feed, sent := range map[string]traffic{"north": north, "south": south} {
		sent = slices.DeleteFunc(sent, func(p testrecords.Stamped) bool { return p.Data[len(p.Data)-1] != 1 })
		ts.ExpectBytes(t, feed, ts.Replayed(t, db, "--feed", feed, "--flight", flight), sent.bytes())
	}
}

func TestWhatCountsAsACopy(t *testing.T) {
	t.Parallel()
	a, b := networkA.capture(t, "a"), networkB.capture(t, "b")
	rawA, rawB := networkA.raw(t, "a"), networkB.raw(t, "b")
	named := func(a, b traffic) [][]any { return [][]any{{"a=" + a.capture(t, "a")}, {"b=" + b.capture(t, "b")}} }
	otherRadar := plotsOf(1, 200, 240).later(-25 * time.Second)
	// The first network alone has a plot that puts its recording's clock 5 s ahead.
	ahead := slices.Concat(plotsOf(1, 40, 41), plotsOf(1, 0, 40))
	for name, c := range map[string]struct {
		imports [][]any
		want    int
	}{
		"networks that drop packets":   {[][]any{{"a=" + a, "b=" + b}}, 100},
		"the later one first, unnamed": {[][]any{{b}, {a}}, 100},
		"no stamps, unnamed":           {[][]any{{rawA}, {rawB}}, 100},
		"stamps on one":                {[][]any{{"a=" + rawA}, {"b=" + b}}, 100},
		"no stamps, clocks apart":      {[][]any{{"a=" + ahead.raw(t, "a")}, {"b=" + plotsOf(1, 0, 40).raw(t, "b")}}, 41},
		"turned off":                   {[][]any{{"--dedup=false", "a=" + a, "b=" + b}}, 160},
		"over two seconds apart":       {named(northMarkers(0), northMarkers(2001)), 2},
		"repeats on both":              {named(northMarkers(0, 0, 10, 900), northMarkers(5, 5, 15, 905)), 4},
		"repeats that one has dropped": {named(northMarkers(10), northMarkers(5, 15, 905)), 3},
		"a repeat in the next file": {
			[][]any{{northMarkers(0, 500).capture(t, "a")}, {northMarkers(600, 700).capture(t, "b")}}, 4,
		},
		"two radars with one SAC and SIC": {
			named(plotsOf(1, 0, 40).with(northMarkers(50, 4050)), otherRadar.with(northMarkers(60, 4060))), 84,
		},
		"no time at all": {
			[][]any{{"a=" + northMarkers(0, 0).raw(t, "a")}, {"b=" + northMarkers(0, 0, 0).raw(t, "b")}}, 5,
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			db := ts.NewArchive(t)
			for _, args := range c.imports {
				log := importOn(t, db, plotsDay, args...).Log()
				if c.want == 100 && strings.Contains(log, "both are kept") {
					t.Errorf("no packet is in doubt, but the import said:\n%s", log)
				}
			}
			const rows = `SELECT (SELECT count(*) FROM plots) + (SELECT count(*) FROM service_messages)`
			db.Expect(t, rows, fmt.Sprint(c.want))
			ts.Radarchive(t, db, "rebuild")
			db.Expect(t, rows, fmt.Sprint(c.want))
		})
	}
}

func TestCopyGetsTheRowsOfAnOriginalThatGoes(t *testing.T) {
	t.Parallel()
	a, b := networkA.capture(t, "a"), networkB.capture(t, "b")
	t.Run("forgotten, with two copies", func(t *testing.T) {
		t.Parallel()
		db := ts.NewArchive(t)
		ts.Radarchive(t, db, "import", "a="+a, "b="+b, "c="+networkB.later(time.Millisecond).capture(t, "c"))
		ts.Radarchive(t, db, "forget", a)
		db.Expect(t, countPlots, "80|80")
		ts.Radarchive(t, db, "forget", b)
		db.Expect(t, countPlots, "80|80")
	})
	t.Run("expired before the copy came", func(t *testing.T) {
		t.Parallel()
		db := ts.NewArchive(t)
		ts.Radarchive(t, db, "import", "a="+a)
		ts.Radarchive(t, db, "retention", "--reports", "1d", "--apply")
		db.Query(t, `UPDATE retention SET reports = NULL`)
		ts.Radarchive(t, db, "import", "b="+b)
		db.Expect(t, countPlots, "80|80")
		ts.Radarchive(t, db, "rebuild")
		db.Expect(t, countPlots, "100|100")
	})
	t.Run("expired, while a hold keeps the copy", func(t *testing.T) {
		t.Parallel()
		db := ts.NewArchive(t)
		ts.Radarchive(t, db, "import", "a="+a, "b="+plotsOf(1, 0, 200).later(time.Millisecond).capture(t, "b"))
		ts.Radarchive(t, db, "hold add", "--from", plotsDay+" 10:00:20", "--to", plotsDay+" 11:00", "an inquiry")
		ts.Radarchive(t, db, "retention", "--raw", "1d", "--apply")
		ts.Radarchive(t, db, "rebuild")
		db.Expect(t, countPlots+` WHERE feed = 'b'`, "120|120") // the original's rows are still there
		ts.Radarchive(t, db, "retention", "--reports", "1d", "--apply")
		ts.Radarchive(t, db, "rebuild")
		db.Expect(t, countPlots, "200|200")
	})
	t.Run("lost with the database", func(t *testing.T) {
		t.Parallel()
		lost, attached, location := ts.NewArchive(t), ts.NewArchive(t), t.TempDir()
		ts.Radarchive(t, lost, "cold set", location)
		ts.Radarchive(t, lost, "import", "a="+a)
		ts.Radarchive(t, lost, "import", "--cold", "b="+b)
		ts.Radarchive(t, attached, "cold attach", location)
		ts.Radarchive(t, attached, "cold restore", "--from", plotsDay, "--to", "2024-03-26")
		attached.Expect(t, countPlots, "80|80")
	})
}

func TestDamagedOriginalKeepsItsCopies(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	ts.Radarchive(t, db, "import", "a="+networkA.capture(t, "a"), "b="+networkB.capture(t, "b"))
	db.Query(t, `UPDATE raw_groups SET data = set_byte(data, 20, get_byte(data, 20) # 1) WHERE reports = 80`)
	ts.Launch(t, "radarchive", "rebuild", "--db", db, "--dedup").Finish(1).Logged("damaged")
	db.Expect(t, countPlots, "100|100")
}

func TestCopyOfAColdPacket(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	ts.Radarchive(t, db, "cold set", t.TempDir())
	ts.Radarchive(t, db, "import", "--cold", "a="+networkA.capture(t, "a"))
	ts.Radarchive(t, db, "import", "--cold", "b="+networkB.capture(t, "b"))
	ts.Radarchive(t, db, "import", "c="+plotsOf(1, 0, 110).capture(t, "c"))
	db.Expect(t, `SELECT count(*), (SELECT sum(reports) FROM sensor_hours('2024-03-25', '2024-03-26')) FROM hot_plots`, "10|110")
	ts.Radarchive(t, db, "verify")
	ts.ExpectBytes(t, "the second network", ts.Replayed(t, db, "--feed", "b"), networkB.bytes())
}

func TestRebuildMendsWhatTheReleaseCountedTwice(t *testing.T) {
	t.Parallel()
	db, release := ts.NewDatabase(t), ts.LatestRelease.Build(t)
	old := func(args ...any) {
		release.Command(t, "radarchive", append(args, "--db", db, "--timescaledb", "off")...).Launch().Finish(0)
	}
	repeats := northMarkers(0, 10, 20)
	both := func(days time.Duration) []any {
		return []any{
			"a=" + networkA.with(repeats[:2]).later(days*24*time.Hour).capture(t, "a"),
			"b=" + networkB.with(repeats).later(days*24*time.Hour).capture(t, "b"),
		}
	}
	old("cold", "set", t.TempDir())
	old(append([]any{"import", "--cold"}, both(0)...)...)
	old(append([]any{"import"}, both(2)...)...)
	const counted = `
		SELECT sum(reports), (SELECT sum(reports) FROM flights), (SELECT sum(reports) FROM streams)
		FROM sensor_hours('2024-03-25', '2024-03-28')`
	ts.Radarchive(t, db, "rebuild")
	db.Expect(t, counted, "320|320|330")
	for range 2 {
		ts.Radarchive(t, db, "rebuild", "--dedup")
		db.Expect(t, counted, "200|200|206")
	}
	db.Expect(t, `SELECT count(*), count(DISTINCT range_nm) FROM hot_plots`, "100|100") // the other day is cold again
	ts.Radarchive(t, db, "verify")
	ts.Radarchive(t, db, "cold restore", "--from", plotsDay, "--to", "2024-03-26")
	testarchive.ExpectAfresh(t, db, `'2024-03-25', '2024-03-28'`)
}

func TestEitherServiceTurnsDedupOff(t *testing.T) {
	t.Parallel()
	files := []any{"a=" + networkA.capture(t, "a"), "b=" + networkB.capture(t, "b")}
	for name, c := range map[string]struct {
		ingestor, archiver []any
		want               string
	}{
		"neither":  {nil, nil, "100|100"},
		"ingestor": {[]any{"--dedup=false"}, nil, "160|100"},
		"archiver": {nil, []any{"--dedup=false"}, "160|100"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := route{t, ts.NewArchive(t), ts.Name()}
			r.ingestor(slices.Concat(c.ingestor, files)...).Finish(0)
			r.archiver(append(c.archiver, "--exit-when-idle", "300ms")...).Finish(0)
			r.db.Expect(t, countPlots, c.want)
		})
	}
}

func TestLiveImportsOfTwoNetworks(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	var conns []net.Conn
	for _, feed := range []string{"a", "b"} {
		address := ts.Loopback(ts.FreePort())
		ts.Launch(t, "radarchive", "import", "--db", db, feed+"=udp://"+address).AwaitLog("listening")
		conn, err := (&net.Dialer{}).DialContext(t.Context(), "udp", address)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = conn.Close() })
		conns = append(conns, conn)
	}
	for i := range networkA {
		for n, network := range []traffic{networkA, networkB} {
			if _, err := conns[n].Write(network[i].Data); err != nil {
				t.Fatal(err)
			}
		}
	}
	db.Await(t, `SELECT sum(bytes) FROM raw_groups`, fmt.Sprint(2*len(networkA.bytes())))
	db.Expect(t, countPlots, "100|100")
}

func TestOnlyFeedsOfOneSensorTakeTurns(t *testing.T) {
	t.Parallel()
	db := ts.NewDatabase(t)
	ts.Radarchive(t, db, "import", "--timescaledb", "off", plotsOf(3, 0, 5).capture(t, "first")) // makes the day's tables
	db.Query(t, `
		CREATE TABLE gate ();
		CREATE FUNCTION wait_at_gate() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN LOCK gate; RETURN NULL; END $$;
		CREATE TRIGGER wait_at_gate AFTER INSERT ON raw_groups FOR EACH ROW WHEN (NEW.sensors = '{257}')
		EXECUTE FUNCTION wait_at_gate()`)
	open := db.Begin(t, `LOCK gate`)
	var waiting []*ts.Program
	for i, file := range []string{"a=" + networkA.capture(t, "a"), "b=" + networkB.capture(t, "b")} {
		waiting = append(waiting, ts.Launch(t, "radarchive", "import", "--db", db, file))
		db.Await(t, `SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`,
			fmt.Sprint(i+1))
	}
	ts.Launch(t, "radarchive", "import", "--db", db, "c="+plotsOf(2, 0, 50).capture(t, "c"))
	db.Await(t, countPlots+` WHERE sic = 2`, "50|50")
	open()
	for _, p := range waiting {
		p.Finish(0)
	}
	db.Expect(t, countPlots+` WHERE sic = 1`, "100|100")
}
