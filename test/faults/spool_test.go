//go:build unix

package faults

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"syscall"
	"testing"
	"time"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// behindGate returns a route whose first contact with the broker fails until the gate is opened.
func (r route) behindGate() (route, func()) {
	gate := newProxy(r, ts.FreePort(), r.brokers, kafkaFrames)
	gate.refusing.Store(true)
	r.brokers = gate.address
	return r, func() { gate.refusing.Store(false) }
}

// expectAccounted checks that each datagram is either stored or counted in a gap, and that some are each.
func (r route) expectAccounted(from *radar, plotsEach int, cause string) {
	r.Helper()
	r.db.Expect(r, `SELECT DISTINCT feed, cause, start_time <= end_time FROM gaps`, from.name+"|"+cause+"|t")
	r.db.Expect(r, fmt.Sprintf(`SELECT count(*) > 0, count(*) = count(DISTINCT address), count(*) / %d + (SELECT sum(packets) FROM gaps) FROM plots`, plotsEach),
		fmt.Sprintf("t|t|%d", from.datagrams))
	r.radarchive(0, "verify")
}

func TestSpoolOutlivesItsIngestor(t *testing.T) {
	r, north, folder := newRoute(t), newRadar(t, "north"), t.TempDir()
	gated, open := r.behindGate()
	first, monitor := gated.listen(north, "--spool", folder)
	north.sendTo(t, monitor, 500, 20)
	gated.ingestor("--spool", folder, "udp://"+nowhere()).Finish(1).Logged("another ingestor is using it")
	first.Terminate().Logged("the spool keeps what Kafka has not taken")

	second, monitor := gated.listen(north, "--spool", folder)
	north.sendTo(t, monitor, 500, 20)
	if depth := monitor.measure(t, "spool bytes", ""); depth < 500*20*4 {
		t.Errorf("the spool is said to hold %d bytes, which is less than the positions alone", depth)
	}
	open()
	monitor.await(t, "published packets", "", 1000)
	second.Terminate()
	r.archiveAll()
	r.expectExactly(north)
	r.db.Expect(t, `SELECT feed, cause FROM gaps`, "north|ingestor stopped")
	if left := segments(t, folder); len(left) > 0 {
		t.Errorf("the drained spool still has %s", left)
	}
}

func segments(t testing.TB, folder string) []string {
	paths, err := filepath.Glob(filepath.Join(folder, "*.spool"))
	check(t, err)
	return paths
}

func TestKilledIngestorWithATornTail(t *testing.T) {
	r, north, folder := newRoute(t), newRadar(t, "north"), t.TempDir()
	gated, _ := r.behindGate()
	first, monitor := gated.listen(north, "--spool", folder)
	north.send(t, 1, 30)
	ts.Eventually(t, "the packet to be spooled", func() bool { return monitor.measure(t, "spool bytes", "") > 0 })
	first.Kill()
	path := segments(t, folder)[0]
	record := ts.ReadFile(t, path)
	check(t, os.WriteFile(path, append(record, record[:len(record)/2]...), 0o600))

	second, monitor := r.listen(north, "--spool", folder)
	north.sendTo(t, monitor, 10, 30)
	second.AwaitLog("torn or damaged").Terminate()
	r.archiveAll()
	r.expectExactly(north)
	r.db.Expect(t, `SELECT feed, cause, start_time < end_time FROM gaps`, "north|ingestor crashed|t")
}

func TestFullSpoolIsAGap(t *testing.T) {
	r, north := newRoute(t), newRadar(t, "north")
	gated, open := r.behindGate()
	ingestor, monitor := gated.listen(north, "--spool", t.TempDir(), "--spool-limit", "100KB")
	north.sendTo(t, monitor, 1000, 90)
	ingestor.AwaitLog("packets are being dropped")
	open()
	monitor.await(t, "spool bytes", "", 0)
	north.sendTo(t, monitor, 1, 90)
	ts.Eventually(t, "the drops to be counted", func() bool { return monitor.measure(t, "dropped packets", "spool full north") > 0 })
	ingestor.Terminate()
	r.archiveAll()
	r.expectAccounted(north, 90, "spool full")
	if !bytes.HasSuffix(r.replay(), north.sent[len(north.sent)-90*plotSize:]) {
		t.Error("the packet that came once there was room again is not stored")
	}
}

func TestFullDiskIsAGap(t *testing.T) {
	r, north, folder := newRoute(t), newRadar(t, "north"), t.TempDir()
	if output, err := exec.CommandContext(t.Context(), "mount", "-t", "tmpfs", "-o", "size=64k", "tmpfs", folder).CombinedOutput(); err != nil {
		t.Skipf("a small tmpfs cannot be mounted: %s", output)
	}
	t.Cleanup(func() { check(t, syscall.Unmount(folder, 0)) })
	gated, open := r.behindGate()
	ingestor, monitor := gated.listen(north, "--spool", folder)
	// These are more than may wait in memory. Their category has no definition, so they cost the archiver little.
	block := append([]byte{200, 0xEA, 0x60}, make([]byte, 60_000-3)...)
	_, _ = rand.NewChaCha8([32]byte{}).Read(block[3:]) // zeros would compress enough to fit the disk
	north.sendTo(t, monitor, 300, 90)
	const large = 320
	for i := range large {
		_, err := north.conn.Write(block)
		if check(t, err); i%2 == 1 {
			monitor.await(t, "received packets", "north", 300+i+1)
		}
	}
	ingestor.AwaitLog("the spool cannot be written")
	ts.Eventually(t, "the drops to be counted", func() bool { return monitor.measure(t, "dropped packets", "disk full or failing north") > 0 })
	if files := segments(t, folder); len(files) > 16 {
		t.Errorf("the full disk has %d segments, most of them empty", len(files))
	}
	open()
	ts.Eventually(t, "the spool to drain", func() bool { return monitor.measure(t, "published packets", "") > 400 })
	ingestor.Terminate()
	r.archiveAll()
	r.db.Expect(t, `SELECT DISTINCT feed, cause FROM gaps`, "north|disk full or failing")
	r.db.Expect(t, `SELECT (SELECT count(*) FROM plots), sum(packets) - (SELECT count(*) - sum(packets) FROM gaps) FROM raw_groups`, fmt.Sprintf("27000|%d", 300+large))
}

func TestKernelDropsAreAGap(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux counts a socket's drops")
	}
	r, north := newRoute(t), newRadar(t, "north")
	north.options = "?buffer=65536"
	ingestor, monitor := r.listen(north)
	signal(t, ingestor, syscall.SIGSTOP)
	north.send(t, 2000, 10)
	signal(t, ingestor, syscall.SIGCONT)
	ts.Eventually(t, "each datagram to be counted", func() bool {
		return monitor.measure(t, "received packets", "north")+monitor.measure(t, "dropped packets", "kernel drops north") == 2000
	})
	ingestor.Terminate()
	r.archiveAll()
	r.expectAccounted(north, 10, "kernel drops")
}

func TestTerminatedIngestorDrains(t *testing.T) {
	r, north := newRoute(t), newRadar(t, "north")
	ingestor, _ := r.listen(north)
	signal(t, ingestor, syscall.SIGSTOP)
	north.send(t, 50, 10) // these are still in the socket when the signal comes
	signal(t, ingestor, syscall.SIGTERM)
	signal(t, ingestor, syscall.SIGCONT)
	ingestor.Finish(0)
	r.archiveAll()
	r.expectExactly(north)
}

// BenchmarkMinuteWithoutKafka sends 10,000 datagrams a second while the broker is down, and restarts the ingestor halfway.
func BenchmarkMinuteWithoutKafka(b *testing.B) {
	const rate, half = 10_000, 30 * time.Second
	k := ts.OwnKafka(b, ts.KafkaOptions{})
	for b.Loop() {
		r, north, folder := route{b, k.Address, ts.Name(), ts.NewDatabase(b), nil}, newRadar(b, "north"), b.TempDir()
		flood := func(ingestor service) {
			before, received := north.datagrams, ingestor.measure(b, "received packets", "north")
			for began := time.Now(); north.datagrams-before < int(rate*half.Seconds()); time.Sleep(time.Millisecond) {
				north.send(b, int(rate*min(time.Since(began), half).Seconds())-(north.datagrams-before), 1)
			}
			ingestor.await(b, "received packets", "north", received+north.datagrams-before)
		}
		first, monitor := r.listen(north, "--spool", folder)
		north.sendTo(b, monitor, 1, 1)
		monitor.await(b, "published packets", "", 1)
		check(b, k.Crash())
		flood(monitor)
		first.Terminate()
		second, monitor := r.listen(north, "--spool", folder)
		flood(monitor)
		b.ReportMetric(float64(monitor.measure(b, "spool bytes", ""))/1e6, "spool-MB")
		check(b, k.Start())
		back := time.Now()
		monitor.await(b, "spool bytes", "", 0)
		b.ReportMetric(time.Since(back).Seconds(), "drain-s")
		second.Terminate()
		r.archiveAll()
		r.expectExactly(north)
		r.db.Expect(b, `SELECT cause FROM gaps`, "ingestor stopped")
		stored, err := strconv.Atoi(r.db.Query(b, `SELECT sum(packets) - 1 FROM raw_groups`)) // one is the gap
		check(b, err)
		b.ReportMetric(float64(stored), "datagrams")
	}
}
