package upgrade

import (
	"bytes"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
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
	withReleasesSince(t, ts.FirstRelease, test)
}

// withReleasesSince is for what earlier releases did not store.
func withReleasesSince(t *testing.T, first *ts.Release, test func(t *testing.T, release *ts.Release)) {
	t.Parallel()
	for _, release := range ts.Releases[slices.Index(ts.Releases, first):] {
		t.Run(release.Commit, func(t *testing.T) { test(t, release) })
	}
}

// withFirstRelease is for what later releases no longer store.
func withFirstRelease(t *testing.T, test func(t *testing.T, release *ts.Release)) {
	t.Parallel()
	test(t, ts.FirstRelease)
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

// fewFlights writes a minute of light traffic, at noon on a day of June 2025.
func (v version) fewFlights(day int) string {
	v.Helper()
	return v.output(fmt.Sprint("day", day, ".pcap"), "simulate", "--seed", day, "--start", fmt.Sprintf("2025-06-%02d 12:00", day),
		"--duration", "1m", "--aircraft", 12, "--adsb")
}

// archive is a database, as the programs of one version see it.
type archive struct {
	version
	db          ts.Database
	timescaledb string
}

// run runs a command such as "cold move", which must succeed.
func (a archive) run(command string, args ...any) *ts.Program {
	a.Helper()
	return a.start(command, args...).Finish(0)
}

func (a archive) start(command string, args ...any) *ts.Program {
	a.Helper()
	var words []any
	for word := range strings.FieldsSeq(command) {
		words = append(words, word)
	}
	return a.launch("radarchive", slices.Concat(words, args, []any{"--db", a.db, "--timescaledb", a.timescaledb})...)
}

// onEachEngine runs a test on an empty archive, which it gets for the release's programs and for today's.
func onEachEngine(t *testing.T, release *ts.Release, test func(t *testing.T, old, today archive)) {
	ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
		old, today := versions(t, release)
		test(t, archive{old, db, timescaledb}, archive{today, db, timescaledb})
	})
}

// attachedToCopy returns a new archive that has nothing but a copy of a cold tier.
func (a archive) attachedToCopy(location string) archive {
	a.Helper()
	folder := a.TempDir()
	a.check(os.CopyFS(folder, os.DirFS(location)))
	a.db = ts.NewDatabase(a)
	a.run("cold attach", folder)
	return a
}

// serve starts the page's server, and returns its URL.
func (v version) serve(db ts.Database, args ...any) string {
	v.Helper()
	address := ts.Loopback(ts.FreePort())
	v.launch("radarchive", append([]any{"serve", "--db", db, "--listen", address}, args...)...).AwaitLog("the page is at")
	return "http://" + address
}

func (v version) get(address, path string) string {
	v.Helper()
	body, _ := v.request(http.MethodGet, "http://"+address+path, "", http.StatusOK)
	return body
}

// request returns an answer that must have some status. The token may be empty.
func (v version) request(method, url, token string, status int) (string, http.Header) {
	v.Helper()
	request, err := http.NewRequestWithContext(v.Context(), method, url, http.NoBody)
	v.check(err)
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	response, err := new(http.Transport).RoundTrip(request)
	v.check(err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	v.check(err)
	if response.StatusCode != status {
		v.Fatalf("%s: %s: %.500s", url, response.Status, body)
	}
	return string(body), response.Header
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
