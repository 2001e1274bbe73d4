//go:build unix

package faults

import (
	"bytes"
	"encoding/binary"
	"flag"
	"fmt"
	"net"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/metrics"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestMain(m *testing.M) {
	// These tests mostly wait, so more of them can run at once than there are cores.
	_ = flag.Set("test.parallel", "5") // the testing package has defined it
	ts.Main(m)
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// route is a topic and the archive that it goes to.
type route struct {
	testing.TB
	brokers, topic string
	db             ts.Database
	// broker is for the test's own requests.
	broker *ts.Kafka
}

func newRoute(t *testing.T) route {
	t.Parallel()
	return route{t, sharedKafka(t).Address, ts.Name(), ts.NewArchive(t), sharedKafka(t)}
}

// nowhere is the address of a broker that is down.
func nowhere() string { return ts.Loopback(ts.FreePort()) }

// listen starts an ingestor for a radar, and waits until it receives.
func (r route) listen(from *radar, args ...any) (*ts.Program, service) {
	r.Helper()
	monitor := newService()
	p := r.ingestor(append(args, "--metrics", monitor, from.source())...)
	ts.Eventually(r, "the ingestor to listen", func() bool { return !p.Running() || monitor.measure(r, "received packets", from.name) >= 0 })
	return p, monitor
}

func (r route) radarchive(status int, command string, args ...any) *ts.Program {
	r.Helper()
	return ts.Launch(r, "radarchive", append([]any{command, "--db", r.db}, args...)...).Finish(status)
}

func (r route) ingestor(args ...any) *ts.Program {
	r.Helper()
	return ts.Launch(r, "ingestor", append([]any{"--brokers", r.brokers, "--topic", r.topic, "--partitions", 1}, args...)...)
}

func (r route) archiver(args ...any) *ts.Program {
	r.Helper()
	return ts.Launch(r, "archiver", append([]any{"--brokers", r.brokers, "--topic", r.topic, "--partitions", 1, "--group", r.topic, "--db", r.db}, args...)...)
}

func (r route) archiveAll(args ...any) *ts.Program {
	r.Helper()
	return r.archiver(append(args, "--exit-when-idle", "300ms")...).Finish(0)
}

func (r route) replay(args ...any) []byte {
	r.Helper()
	path := filepath.Join(r.TempDir(), "out.ast")
	ts.Run(r, "radarchive", append([]any{"replay", "--db", r.db, "--out", path}, args...)...)
	return ts.ReadFile(r, path)
}

// expectExactly checks that the archive has a radar's bytes, and each of its plots once.
func (r route) expectExactly(from *radar) {
	r.Helper()
	if got := r.replay("--feed", from.name); !bytes.Equal(got, from.sent) {
		r.Errorf("feed %s: the replay's %d bytes differ from the %d sent", from.name, len(got), len(from.sent))
	}
	r.db.Expect(r, fmt.Sprintf(`SELECT count(*), count(DISTINCT address COLLATE "C") FROM plots WHERE feed = '%s'`, from.name),
		fmt.Sprintf("%d|%[1]d", from.plots))
}

// radar makes CAT048 datagrams in which each plot has an address of its own.
type radar struct {
	name, address    string
	options          string
	conn             net.Conn
	serial           uint32
	sent             []byte
	datagrams, plots int
}

const plotSize = 15

func newRadar(t testing.TB, name string) *radar {
	r := &radar{name: name, address: ts.Loopback(ts.FreePort())}
	var err error
	r.conn, err = (&net.Dialer{}).DialContext(t.Context(), "udp", r.address)
	check(t, err)
	t.Cleanup(func() { _ = r.conn.Close() })
	return r
}

func (r *radar) source() string { return r.name + "=udp://" + r.address + r.options }

// block has items 010, 140, 020, 040 and 220 in each record.
func (r *radar) block(plots int) []byte {
	ticks := uint32(time.Now().UnixMilli() % 86_400_000 * 128 / 1000)
	block := binary.BigEndian.AppendUint16([]byte{48}, uint16(3+plots*plotSize))
	for range plots {
		r.serial++
		block = append(block, 0xF1, 0x80, 1, r.name[0], byte(ticks>>16), byte(ticks>>8), byte(ticks), 0xA0)
		block = binary.BigEndian.AppendUint32(block, r.serial*2654435761)
		block = append(block, byte(r.serial>>16), byte(r.serial>>8), byte(r.serial))
	}
	return block
}

// note counts a block among those that must reach the archive.
func (r *radar) note(block []byte) []byte {
	r.sent, r.datagrams, r.plots = append(r.sent, block...), r.datagrams+1, r.plots+len(block)/plotSize
	return block
}

func (r *radar) send(t testing.TB, datagrams, plots int) {
	t.Helper()
	for range datagrams {
		_, err := r.conn.Write(r.note(r.block(plots)))
		check(t, err)
	}
}

// service is the address of a program's metrics.
type service string

func newService() service { return service(ts.Loopback(ts.FreePort())) }

// measure returns -1 for a metric that is not served.
func (s service) measure(t testing.TB, name, of string) int {
	readings, _ := metrics.Read(t.Context(), string(s))
	for _, r := range readings {
		if r.Name == name && r.Of == of {
			return int(r.Value)
		}
	}
	return -1
}

func (s service) await(t testing.TB, name, of string, want int) {
	t.Helper()
	ts.Eventually(t, fmt.Sprintf("%s %s to be %d", name, of, want), func() bool { return s.measure(t, name, of) == want })
}

// sendTo waits for an ingestor after each few datagrams, so that no socket buffer overflows.
func (r *radar) sendTo(t testing.TB, ingestor service, datagrams, plots int) {
	t.Helper()
	for received := ingestor.measure(t, "received packets", r.name); datagrams > 0; {
		n := min(datagrams, 50, 1+100_000/(plots*plotSize))
		r.send(t, n, plots)
		received, datagrams = received+n, datagrams-n
		ingestor.await(t, "received packets", r.name, received)
	}
}

func signal(t testing.TB, p *ts.Program, s syscall.Signal) {
	t.Helper()
	check(t, p.Process.Signal(s))
}
