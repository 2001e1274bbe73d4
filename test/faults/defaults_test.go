//go:build unix

package faults

import (
	"net/url"
	"os"
	"regexp"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func parsed(t testing.TB, db ts.Database) *url.URL {
	u, err := url.Parse(db.String())
	check(t, err)
	return u
}

func hostOf(t testing.TB, db ts.Database) string { return parsed(t, db).Host }

func passwordOf(t testing.TB, db ts.Database) string {
	password, _ := parsed(t, db).User.Password()
	return password
}

// spoolOf returns the folder that a program says it has chosen.
func spoolOf(t testing.TB, p *ts.Program) string {
	t.Helper()
	return regexp.MustCompile(`spooling \(?in[ =]([^\s)]+)`).FindStringSubmatch(p.AwaitLog("spooling").Log())[1]
}

func sizeOfSegments(t testing.TB, folder string) (size int64) {
	for _, path := range segments(t, folder) {
		if info, err := os.Stat(path); err == nil {
			size += info.Size()
		}
	}
	return size
}

func newIngestorRoute(t *testing.T) route {
	r := newDirectRoute(t)
	r.broker = sharedKafka(t)
	r.brokers, r.topic = r.broker.Address, ts.Name()
	return r
}

func TestIngestorHasASpoolByDefault(t *testing.T) {
	r, north, south := newIngestorRoute(t), newRadar(t, "north"), newRadar(t, "south")
	gated, open := r.behindGate()
	// Two at once, of which only one comes back.
	var running []*ts.Program
	for _, from := range []*radar{south, north} {
		p := gated.ingestor(from.source()).AwaitLog("Kafka is unavailable")
		from.send(t, 1, 5)
		ts.Eventually(t, "the packet to be spooled", func() bool { return sizeOfSegments(t, spoolOf(t, p)) > 0 })
		running = append(running, p)
	}
	for _, p := range running {
		p.Kill()
	}
	open()
	gated.ingestor(north.source(), "--exit-when-idle", "1ms").Finish(0)
	r.archiveAll()
	r.expectExactly(north)
	r.expectExactly(south)
	r.expectGapsBetween("north", "ingestor crashed")
}

func TestStopOfAnIngestorIsAGap(t *testing.T) {
	r, north := newIngestorRoute(t), newRadar(t, "north")
	for range 2 {
		ingestor, monitor := r.listen(north)
		north.sendTo(t, monitor, 3, 5)
		monitor.await(t, "spool bytes", "", 0)
		ingestor.Terminate()
	}
	r.archiveAll()
	r.expectExactly(north)
	r.expectGapsBetween("north", "ingestor stopped")
}
