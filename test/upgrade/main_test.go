package upgrade

import (
	"bytes"
	"net"
	"path/filepath"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestMain(m *testing.M) { ts.Main(m) }

// version runs the programs of one release, or today's.
type version struct {
	*testing.T
	build    ts.Build
	checkout string
}

// withEachRelease runs a test for each release, beside the other tests.
func withEachRelease(t *testing.T, test func(t *testing.T, release *ts.Release)) {
	t.Parallel()
	for _, release := range ts.Releases {
		t.Run(release.Commit, func(t *testing.T) { test(t, release) })
	}
}

// withFirstRelease is for what later releases no longer store.
func withFirstRelease(t *testing.T, test func(t *testing.T, release *ts.Release)) {
	t.Parallel()
	test(t, ts.Releases[0])
}

func versions(t *testing.T, release *ts.Release) (old, today version) {
	return version{t, release.Build(t), release.Checkout(t)}, version{t, ts.Today(t), ts.Root()}
}

func (v version) launch(program string, args ...any) *ts.Program {
	v.Helper()
	return v.build.Command(v, program, args...).Launch()
}

func (v version) radarchive(args ...any) *ts.Program {
	v.Helper()
	return v.launch("radarchive", args...).Finish(0)
}

// output runs a command that writes a file, and returns its path.
func (v version) output(name string, args ...any) string {
	v.Helper()
	path := filepath.Join(v.TempDir(), name)
	v.radarchive(append(args, "--out", path)...)
	return path
}

func (v version) expectReplay(db ts.Database, feed string, want []byte) {
	v.Helper()
	if got := ts.ReadFile(v, v.output("out.ast", "replay", "--db", db, "--feed", feed)); len(want) == 0 || !bytes.Equal(got, want) {
		v.Errorf("feed %s: the replay's %d bytes differ from the %d that were stored", feed, len(got), len(want))
	}
}

// simulatedDay is the day on which simulate starts its traffic.
const simulatedDay = "2025-06-01"

func (v version) simulated(name string, seed int) string {
	v.Helper()
	return v.output(name, "simulate", "--seed", seed, "--duration", "1m", "--adsb", "--directed")
}

// route is a topic, its consumer group, and the archive that it goes to.
type route struct {
	brokers, topic string
	db             ts.Database
}

func (r route) flags(more ...any) []any {
	return append([]any{"--brokers", r.brokers, "--topic", r.topic, "--partitions", 1}, more...)
}

func (v version) archiver(r route, args ...any) *ts.Program {
	v.Helper()
	return v.launch("archiver", r.flags(append(args, "--group", r.topic, "--db", r.db)...)...)
}

// listen starts an ingestor on the feed north, and returns a function that sends it one CAT034 sector message.
func (v version) listen(r route, args ...any) (ingestor *ts.Program, send func(sector byte) []byte) {
	v.Helper()
	address := ts.Loopback(ts.FreePort())
	ingestor = v.launch("ingestor", r.flags(append(args, "north=udp://"+address)...)...).AwaitLog("listening")
	conn, err := (&net.Dialer{}).DialContext(v.Context(), "udp", address)
	v.check(err)
	v.Cleanup(func() { _ = conn.Close() })
	return ingestor, func(sector byte) []byte {
		datagram := append(ts.Hex(v, "22000B F0 400B 02 500849"), sector)
		_, err := conn.Write(datagram)
		v.check(err)
		return datagram
	}
}

func (v version) check(err error) {
	v.Helper()
	if err != nil {
		v.Fatal(err)
	}
}
