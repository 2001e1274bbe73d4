//go:build unix

package faults

import (
	"crypto/rand"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// awaitStall checks each of the ways in which a service tells of one.
func (s service) awaitStall(t testing.TB, p *ts.Program, why string) {
	t.Helper()
	s.awaitReadiness(t, "stalled")
	s.await(t, "stalled", "", 1)
	p.AwaitLog("stalled: ").AwaitLog(why)
}

func TestArchiverThatStoresNothingSaysSo(t *testing.T) {
	r, west, monitor := newRoute(t).withTopic(1), &radar{name: "west"}, newService()
	archiver := r.archiver("--metrics", monitor).AwaitLog("msg=archiving")
	release := r.db.Begin(t, `LOCK streams`)
	r.produceKept(west, 0, 3)
	monitor.awaitStall(t, archiver, "/0 has messages from offset 0 on")
	release()
	monitor.awaitReadiness(t, "ready")
	monitor.await(t, "stalled", "", 0)
	r.expectExactly(west)
}

func TestPartitionThatGoesToAnotherArchiveIsAStall(t *testing.T) {
	r, monitor := newRoute(t).withTopic(2), newService()
	other := r
	other.db = ts.NewArchive(t)
	other.archiver().AwaitLog(`partitions="[0 1]"`)
	archiver := r.archiver("--metrics", monitor).AwaitLog("msg=archiving")
	r.produce(&radar{name: "west"}, 0, 1)
	r.produce(&radar{name: "east"}, 1, 1)
	monitor.awaitStall(t, archiver, "has not dealt it to this archiver")
}

func TestGroupOfAnotherProgramIsRefused(t *testing.T) {
	r := newRoute(t).withTopic(1)
	r.produce(&radar{name: "west"}, 0, 1)
	check(t, r.stranger("", kgo.ConsumerGroup(r.topic), kgo.ConsumeTopics(r.topic)).PollFetches(t.Context()).Err())
	expectRefusal(t, r.archiver(), "give another --group")
}

func TestSpoolThatDoesNotDrainIsAStall(t *testing.T) {
	r, north := newRoute(t).withTopic(1, "max.message.bytes", "2000"), newRadar(t, "north")
	ingestor, monitor := r.listen(north, "--spool", t.TempDir())
	noise := north.block(1000)
	_, _ = rand.Read(noise[3:]) // it never fails
	_, err := north.conn.Write(noise)
	check(t, err)
	monitor.awaitStall(t, ingestor, "has taken no packet")
	r.set("max.message.bytes", "100000")
	monitor.await(t, "published packets", "", 1)
	monitor.awaitReadiness(t, "ready")
}

func TestAlertRules(t *testing.T) {
	t.Parallel()
	ts.SkipIfShort(t, "promtool")
	if _, err := exec.LookPath("promtool"); err != nil {
		ts.Missing(t, "install Prometheus's promtool")
	}
	checkout := ts.Root()
	if os.Getenv(ts.ReleaseVariable) != "" {
		checkout = ts.LatestRelease.Checkout(t)
	}
	cases := ts.WriteFile(t, "alerts_test.yml", ts.ReadFile(t, filepath.Join(ts.Root(), "deploy", "alerts_test.yml")))
	check(t, os.Symlink(filepath.Join(checkout, "deploy", "alerts.yml"), filepath.Join(filepath.Dir(cases), "alerts.yml")))
	if output, err := exec.CommandContext(t.Context(), "promtool", "test", "rules", cases).CombinedOutput(); err != nil {
		t.Errorf("%v: %s", err, output)
	}
}
