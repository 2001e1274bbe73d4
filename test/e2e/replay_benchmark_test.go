//go:build linux

package e2e

import (
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/radarchive/radarchive/internal/replay"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/test/testarchive"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// BenchmarkTakeOut replays and exports simulated traffic, as much as RADARCHIVE_TEST_SIZE says. The times include the program's start.
func BenchmarkTakeOut(b *testing.B) {
	db, folder := ts.NewDatabase(b), b.TempDir()
	ts.Radarchive(b, db, "import", "--date", "2025-06-01", simulated(b, "--aircraft", 1000, "--size", cmp.Or(os.Getenv("RADARCHIVE_TEST_SIZE"), "30MB")))
	for _, c := range []struct{ command, file, counted, unit string }{
		{"replay", "out.ast", `SELECT sum(packets) FROM raw_groups`, "packets/s"},
		{"replay", "out.pcap", `SELECT sum(packets) FROM raw_groups`, "packets/s"},
		{"export", "out.parquet", `SELECT count(*) FROM reports`, "rows/s"},
		{"export", "out.csv", `SELECT count(*) FROM reports`, "rows/s"},
	} {
		count, _ := strconv.ParseFloat(db.Query(b, c.counted), 64)
		b.Run(c.file, func(b *testing.B) {
			for b.Loop() {
				b.ReportMetric(peakMB(ts.Radarchive(b, db, c.command, "--out", filepath.Join(folder, c.file))), "peak-MB")
			}
			b.ReportMetric(count*float64(b.N)/b.Elapsed().Seconds(), c.unit)
		})
	}
}

// BenchmarkReplayPacing sends a minute of traffic over loopback at its pace, and times each datagram's arrival.
func BenchmarkReplayPacing(b *testing.B) {
	db := ts.NewDatabase(b)
	ts.Radarchive(b, db, "import", "--date", "2025-06-01", simulated(b, "--aircraft", 1000, "--duration", "1m"))
	received := receiveTimes(b, db)
	for b.Loop() {
		conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
		if err != nil {
			b.Fatal(err)
		}
		defer conn.Close()
		_, _ = conn.SetReadBuffer(4<<20), conn.SetReadDeadline(time.Now().Add(2*time.Minute)) // a lost datagram fails the read
		stampArrivals(b, conn)
		p := ts.Launch(b, "radarchive", "replay", "--db", db, "--out", "udp://"+conn.LocalAddr().String())
		offsets, datagram, control := make([]time.Duration, len(received)), make([]byte, 1<<16), make([]byte, 64)
		for i := range received {
			var arrival unix.Timespec
			_, n, _, _, err := conn.ReadMsgUDP(datagram, control)
			if err == nil {
				_, err = binary.Decode(control[min(n, unix.CmsgLen(0)):n], binary.NativeEndian, &arrival)
			}
			if err != nil {
				b.Fatalf("datagram %d of %d: %v", i, len(received), err)
			}
			offsets[i] = time.Duration(arrival.Nano() - received[i])
		}
		p.Finish(0)
		// The most punctual packet fixes the schedule, so drift either way counts as lateness.
		slices.Sort(offsets)
		onTime, _ := slices.BinarySearch(offsets, offsets[0]+2*time.Millisecond)
		b.ReportMetric(float64(len(offsets)), "packets")
		b.ReportMetric(100*float64(onTime)/float64(len(offsets)), "%-within-2ms")
		b.ReportMetric((offsets[len(offsets)*99/100]-offsets[0]).Seconds()*1000, "p99-ms")
	}
}

// stampArrivals has the kernel time each datagram, so that the reader's own delays do not count.
func stampArrivals(b *testing.B, conn *net.UDPConn) {
	socket, err := conn.SyscallConn()
	if err == nil {
		_ = socket.Control(func(fd uintptr) { err = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_TIMESTAMPNS, 1) })
	}
	if err != nil {
		b.Fatal(err)
	}
}

func receiveTimes(b *testing.B, db ts.Database) (times []int64) {
	a := testarchive.Open(b, db, "auto")
	merge, err := replay.NewMerge(b.Context(), a, replay.Query{Span: utc.AllTime})
	for err == nil {
		var p replay.Packet
		if p, err = merge.Next(b.Context()); err == nil {
			times = append(times, p.Time)
		}
	}
	if !errors.Is(err, io.EOF) || len(times) == 0 {
		b.Fatalf("%d packets: %v", len(times), err)
	}
	return times
}

func peakMB(p *ts.Program) float64 {
	return float64(p.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) * 1024 / 1e6
}
