//go:build unix

package faults

import (
	"errors"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/internal/inventory"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func newDirectRoute(t *testing.T) route {
	t.Parallel()
	if os.Getenv(ts.ReleaseVariable) != "" {
		return route{TB: t, db: ts.NewDatabase(t)}
	}
	return route{TB: t, db: ts.NewArchive(t)}
}

// behindDatabaseGate returns a route whose database is down until the gate stops refusing.
func (r route) behindDatabaseGate() (route, *proxy) {
	gate := newProxy(r, ts.FreePort(), hostOf(r, r.db), postgresFrames)
	gate.refusing.Store(true)
	r.db = onHosts(r, r.db, gate.address)
	return r, gate
}

func (r route) importLive(args ...any) *ts.Program {
	r.Helper()
	return ts.Launch(r, "radarchive", append([]any{"import", "--db", r.db}, args...)...).AwaitLog("listening")
}

// expectGapsBetween checks the gaps' causes, and that a stop's has no plots. Their times are rounded down.
func (r route) expectGapsBetween(feed string, causes ...string) {
	r.Helper()
	r.db.Expect(r, `SELECT cause FROM gaps WHERE start_time < end_time AND feed = '`+feed+`' ORDER BY end_time`, strings.Join(causes, "\n"))
	r.db.Expect(r, `SELECT count(*) FROM gaps g JOIN plots p USING (feed)
		WHERE cause LIKE '%stopped' AND p.time > start_time AND p.time < end_time - interval '10 ms'`, "0")
}

func TestLiveImportRidesOutAnOutageAtItsStartAndAKill(t *testing.T) {
	r, north, monitor := newDirectRoute(t), newRadar(t, "north"), newService()
	gated, gate := r.behindDatabaseGate()
	killed := gated.importLive(north.source()).AwaitLog("the database is unavailable")
	north.send(t, 1, 5)
	spool := spoolOf(t, killed)
	ts.Eventually(t, "the packet to be spooled", func() bool { return sizeOfSegments(t, spool) > 0 })
	killed.Kill()

	// The packet is not another archive's, and is not left without a word.
	other := route{TB: t, db: ts.NewArchive(t)}
	other.importLive("udp://"+nowhere(), "--exit-when-idle", "1ms").Finish(0).Logged("wait in a spool for the database", spool)
	other.db.Expect(t, `SELECT count(*) FROM streams`, "0")

	config := ts.WriteFile(t, "site.yml", []byte("metrics: "+monitor+"\nlog-format: json\n"))
	second := gated.importLive("--config", config, "east=udp://"+nowhere(), north.source())
	monitor.await(t, "unavailable", "the database", 1)
	monitor.awaitReadiness(t, "starting")
	north.sendTo(t, monitor, 20, 5)
	gate.refusing.Store(false)
	monitor.awaitReadiness(t, "ready")
	r.awaitPlots(north.plots)
	// A recording can be imported with the service's configuration while that runs.
	other.radarchive(0, "import", "--config", config, "--date", "2023-05-02", ts.WriteFile(t, "one.ast", (&radar{name: "west"}).block(1)))
	if status := r.radarchive(0, "status", "--service", monitor).Printed(); !strings.Contains(status, "spool bytes") {
		t.Errorf("status says %s", status)
	}
	second.Terminate().Logged(`"level":"INFO"`)
	r.expectExactly(north)
	r.expectGapsBetween("north", "import crashed")
	r.db.Expect(t, `SELECT count(*) FROM gaps`, "1")
	if left := segments(t, spool); len(left) > 0 || strings.Contains(killed.Log()+string(ts.ReadFile(t, filepath.Join(spool, "v1.feeds"))), passwordOf(t, r.db)) {
		t.Errorf("%v are left, or the password is shown", left)
	}
}

func TestStopOfALiveImportIsAGap(t *testing.T) {
	r, north := newDirectRoute(t), newRadar(t, "north")
	for range 2 {
		running := r.importLive(north.source()).AwaitLog("the archive is")
		north.send(t, 3, 5)
		running.Terminate()
	}
	r.expectExactly(north)
	r.expectGapsBetween("north", "import stopped")
	r.radarchive(0, "verify").Logged(" 6 packets")
	r.db.Expect(t, `SELECT packets FROM (`+inventory.FeedsQuery+`) feeds`, "6")
	r.importLive(north.source()).AwaitLog("the archive is").Terminate() // which hears nothing
	r.db.Expect(t, `SELECT last_received = (SELECT max(received_at) FROM plots) FROM (`+inventory.FeedsQuery+`) feeds`, "t")
	const inTiers = `SELECT sum(packets_in_database), sum(packets_in_cold) FROM tiers`
	r.db.Expect(t, inTiers, "6|0")
	r.radarchive(0, "cold", "set", t.TempDir())
	r.radarchive(0, "cold", "move")
	r.db.Expect(t, inTiers, "0|6")
}

func TestLiveImportRepeatsWhatAPromotedStandbyLacks(t *testing.T) {
	t.Parallel()
	primary, north := ts.OwnPrimary(t), newRadar(t, "north")
	r := route{TB: t, db: primary.NewDatabase(t)}
	r.radarchive(0, "migrate")
	standby := primary.MustStandby(t)
	onStandby, onBoth := r, r
	onStandby.db = onHosts(t, r.db, standby.Address())
	onBoth.db = onHosts(t, r.db, standby.Address(), primary.Address()) + "&target_session_attrs=read-write"
	running := onBoth.importLive(north.source())
	north.send(t, 5, 1)
	onStandby.awaitPlots(5)
	check(t, standby.FallBehind(t.Context()))
	north.send(t, 4, 1)
	r.awaitPlots(9)
	check(t, primary.Crash())
	north.send(t, 3, 1)
	check(t, standby.Promote(t.Context()))
	onStandby.awaitPlots(12)
	running.Terminate()
	onStandby.expectExactly(north)
	onStandby.db.Expect(t, `SELECT count(*) FROM gaps`, "0")
}

func TestLiveImportStartsItsEmbeddedDatabaseAgain(t *testing.T) {
	t.Parallel()
	folder, north, monitor := t.TempDir(), newRadar(t, "north"), newService()
	r := route{TB: t, db: ts.Database(folder)}
	running := r.importLive(north.source(), "--metrics", monitor, "--timescaledb", "off")
	monitor.awaitReadiness(t, "ready")
	check(t, ts.KillEmbedded(folder))
	north.send(t, 3, 1)
	monitor.await(t, "stored packets", "", 3)
	running.Terminate()
	ts.ExpectBytes(t, "replay", r.replay(), north.sent)
}

func TestLiveImportThatStoresNothingSaysSo(t *testing.T) {
	r, north, monitor := newDirectRoute(t), newRadar(t, "north"), newService()
	running := r.importLive(north.source(), "--metrics", monitor)
	monitor.awaitReadiness(t, "ready")
	release := r.db.Begin(t, `LOCK streams`)
	north.send(t, 3, 1)
	monitor.awaitStall(t, running, "has taken no packet")
	release()
	monitor.awaitReadiness(t, "ready")
	r.expectExactly(north)
}

func TestLiveImportAppliesRetention(t *testing.T) {
	r := newDirectRoute(t)
	r.radarchive(0, "import", "--date", "2023-05-02", ts.WriteFile(t, "one.ast", (&radar{name: "west"}).block(1)))
	r.awaitPlots(1)
	r.db.Query(t, `UPDATE retention SET reports = '30 days', raw = '30 days'`)
	r.importLive("udp://" + nowhere())
	r.awaitPlots(0)
}

func TestMistakesEndALiveImportAtItsStart(t *testing.T) {
	r := newDirectRoute(t)
	wrong := r
	wrong.db = ts.Database(strings.Replace(r.db.String(), passwordOf(t, r.db), "wrong", 1))
	wrong.importLive("udp://" + nowhere()).Finish(1).Logged("refused the connection")

	homeless := ts.Command(t, "radarchive", "import", "--db", r.db, "--exit-when-idle", "1ms", "udp://"+nowhere())
	homeless.Env = append(homeless.Env, "XDG_STATE_HOME="+ts.WriteFile(t, "no-folder", nil))
	homeless.Launch().Finish(1).Logged("cannot keep a spool in", "--spool")
}

func TestStopWhileAConnectionIsDownIsAGapFromItsLastPacket(t *testing.T) {
	r, north := newDirectRoute(t), &radar{name: "north"}
	server, err := (&net.ListenConfig{}).Listen(t.Context(), "tcp", nowhere())
	check(t, err)
	source := "north=tcp://" + server.Addr().String()
	running := ts.Launch(t, "radarchive", "import", "--db", r.db, source)
	conn, err := server.Accept()
	check(t, err)
	_, err = conn.Write(north.block(1))
	check(t, errors.Join(err, server.Close(), conn.Close()))
	running.AwaitLog("is unavailable")
	r.awaitPlots(1)
	running.Terminate()
	r.radarchive(0, "import", "--exit-when-idle", "1ms", source)
	r.db.Expect(t, `SELECT cause, start_time = (SELECT min(first_received) FROM streams) FROM gaps`, "import stopped|t")
}
