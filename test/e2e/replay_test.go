package e2e

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/test/testarchive"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func tsharkFields(t *testing.T, capture string, fields ...string) string {
	t.Helper()
	if _, err := exec.LookPath("tshark"); err != nil {
		ts.Missing(t, "install tshark")
	}
	args := []string{"-r", capture, "-Y", "udp", "-T", "fields", "-o", "ip.check_checksum:TRUE"}
	for _, field := range fields {
		args = append(args, "-e", field)
	}
	out, err := exec.CommandContext(t.Context(), "tshark", args...).Output()
	if err != nil {
		t.Fatalf("tshark %s: %v", args, err)
	}
	return string(out)
}

func replayedTo(t testing.TB, db any, name string, args ...any) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	ts.Radarchive(t, db, "replay", append(args, "--out", path)...)
	return path
}

func TestTsharkReadsAReplayedCaptureAsTheOriginal(t *testing.T) {
	t.Parallel()
	original, db := ts.Recording(t, "saenz-pena-048.pcap"), ts.NewArchive(t)
	want := tsharkFields(t, original, "frame.time_epoch", "udp.payload")
	if len(want) == 0 {
		t.Fatal("tshark finds no datagram in the original")
	}
	ts.Radarchive(t, db, "import", original)
	for _, name := range []string{"out.pcap", "out.pcapng"} {
		ts.ExpectBytes(t, name, []byte(tsharkFields(t, replayedTo(t, db, name), "frame.time_epoch", "udp.payload")), []byte(want))
	}
}

func TestReplayOfOneAircraft(t *testing.T) {
	t.Parallel()
	file, db := barcelona(t), barcelonaArchive(t)
	path := replayedTo(t, db, "out.ast", "--address", "4a08eb", "--from", barcelonaDate, "--manifest")
	extract := ts.ReadFile(t, path)
	decoded := ts.Run(t, "radarchive", "decode", path).Printed()
	if strings.Count(decoded, "\n") != 25 || strings.Count(decoded, `"220":"4A08EB"`) != 25 {
		t.Errorf("want the 25 plots of 4A08EB, got\n%s", decoded)
	}
	for rest, whole := extract, ts.ReadFile(t, file); len(rest) > 0; {
		block := rest[:int(rest[1])<<8|int(rest[2])]
		if rest = rest[len(block):]; !bytes.Contains(whole, block) {
			t.Errorf("block %X is not in the recording", block)
		}
	}
	ts.ExpectBytes(t, "by callsign and squawk", ts.Replayed(t, db, "--callsign", "rot415", "--squawk", "4004,7700", "--sensor", "20/129", "--category", 48), extract)

	var m struct {
		SHA256, From string
		Packets      int
		Complete     bool
		Filters      map[string][]string
	}
	if err := json.Unmarshal(ts.ReadFile(t, path+".manifest.json"), &m); err != nil {
		t.Fatal(err)
	}
	if got, want := fmt.Sprint(m), fmt.Sprintf("{%x 2023-05-02T00:00:00Z 25 true map[address:[4A08EB]]}", sha256.Sum256(extract)); got != want {
		t.Errorf("the manifest says %s, want %s", got, want)
	}
	// tshark finds ASTERIX by its port, and checks the IP header.
	got := tsharkFields(t, replayedTo(t, db, "out.pcap", "--address", "4A08EB"), "ip.checksum.status", "asterix.category")
	ts.ExpectBytes(t, "tshark's view", []byte(got), bytes.Repeat([]byte("1\t48\n"), 25))
}

// northMarker is CAT034 from a sensor, at some seconds after 08:00.
func northMarker(sic byte, seconds int) []byte {
	ticks := (8*3600 + seconds) * 128
	return []byte{34, 0, 10, 0xE0, 20, sic, 1, byte(ticks >> 16), byte(ticks >> 8), byte(ticks)}
}

// storeMarkers commits packets of a feed by number. Packet n is received n seconds after 05:00, on a clock that is three hours behind.
func storeMarkers(t *testing.T, db ts.Database, feed string, first, end int) {
	t.Helper()
	a := testarchive.Open(t, db, "auto")
	run := packet.Run{Stream: packet.Stream{ID: packet.DeriveStreamID(feed), Feed: feed}, First: int64(first)}
	for n := first; n < end; n++ {
		run.Packets = append(run.Packets, packet.Packet{Time: time.Date(2023, 5, 2, 5, 0, n, 0, time.UTC).UnixNano(), Data: northMarker(feed[0], n)})
	}
	if err := testarchive.Store(t.Context(), a, run); err != nil {
		t.Fatal(err)
	}
}

func markers(feed string, seconds ...int) (all []byte) {
	for _, s := range seconds {
		all = append(all, northMarker(feed[0], s)...)
	}
	return all
}

func TestReplayOfTwoFeeds(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	storeMarkers(t, db, "a", 0, 2)
	storeMarkers(t, db, "a", 4, 5)
	storeMarkers(t, db, "b", 0, 2)
	merged := bytes.Join([][]byte{markers("a", 0), markers("b", 0), markers("a", 1), markers("b", 1), markers("a", 4)}, nil)

	t.Run("merged, with a gap", func(t *testing.T) {
		p := ts.Radarchive(t, db, "replay", "--out", "-").Logged("overlaps a gap from 2023-05-02 05:00:01 to 2023-05-02 05:00:04 on a")
		ts.ExpectBytes(t, "replay", []byte(p.Printed()), merged)
		if log := ts.Radarchive(t, db, "replay", "--feed", "b", "--out", "-").Log(); strings.Contains(log, "gap") {
			t.Errorf("feed b has no gap, but: %s", log)
		}
	})
	t.Run("by report time", func(t *testing.T) {
		span := []any{"--from", "2023-05-02 08:00:01", "--to", "2023-05-02 08:00:04", "--feed", "a", "--out", "-"}
		ts.Radarchive(t, db, "replay", span...).Logged("received from 2023-05-02 05:00:00 to", "--by report-time")
		ts.ExpectBytes(t, "replay", []byte(ts.Radarchive(t, db, "replay", append(span, "--by", "report-time")...).Printed()), markers("a", 1))
	})
	t.Run("final and vcr", func(t *testing.T) {
		ts.ExpectBytes(t, "final", ts.ReadFile(t, replayedTo(t, db, "out.ff", "--feed", "b")),
			ts.Hex(t, "0016 0101 00 1B7740 22000AE0146201384000 A5A5A5A5 0016 0101 00 1B77A4 22000AE0146201384080 A5A5A5A5"))
		ts.ExpectBytes(t, "vcr", ts.ReadFile(t, replayedTo(t, db, "out.vcr", "--from", "2023-05-02 05:00:04")),
			[]byte(`{"tUtc":"2023-05-02T05:00:04Z","channel":"a","value":{"data":"22000ae0146101384200"}}`+"\n"))
	})
	t.Run("each to its own target, in a loop", func(t *testing.T) {
		listener, err := (&net.ListenConfig{}).Listen(t.Context(), "tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		defer listener.Close()
		file := filepath.Join(t.TempDir(), "b.ast")
		p := ts.Launch(t, "radarchive", "replay", "--db", db, "--loop", "--speed", 100, "--out", "a=tcp://"+listener.Addr().String(), "--out", file)
		_ = listener.(*net.TCPListener).SetDeadline(time.Now().Add(time.Minute))
		conn, err := listener.Accept()
		if err != nil {
			t.Fatal(err)
		}
		defer conn.Close()
		want := markers("a", 0, 1, 4, 0, 1, 4)
		got, _ := io.ReadAll(io.LimitReader(conn, int64(len(want))))
		p.Terminate()
		ts.ExpectBytes(t, "feed a", got, want)
		if got := ts.ReadFile(t, file); !bytes.HasPrefix(got, markers("b", 0, 1, 0, 1)) {
			t.Errorf("feed b starts with %X", got)
		}
	})
	t.Run("retimed", func(t *testing.T) {
		before := time.Now()
		got := ts.Replayed(t, db, "--retime", "--feed", "a")
		timeOfDay := func(i int) time.Duration {
			return time.Duration(int(got[10*i+7])<<16|int(got[10*i+8])<<8|int(got[10*i+9])) * time.Second / 128
		}
		const day = 24 * time.Hour
		start := (timeOfDay(0) + time.Second/64 - before.Sub(before.Truncate(day)) + day) % day
		if start > time.Since(before)+time.Second/64 || (timeOfDay(2)-timeOfDay(0)+day)%day != 4*time.Second {
			t.Errorf("at %s, the times are %s and %s", before.UTC(), timeOfDay(0), timeOfDay(2))
		}
	})
}

func TestFollowSendsLatePacketsOnce(t *testing.T) {
	t.Parallel()
	for _, speed := range []string{"max", "1000"} {
		db, file := ts.NewArchive(t), filepath.Join(t.TempDir(), "out.ast")
		storeMarkers(t, db, "a", 0, 2)
		storeMarkers(t, db, "a", 4, 6)
		p := ts.Launch(t, "radarchive", "replay", "--db", db, "--follow", "--speed", speed, "--out", file)
		var want []byte
		await := func(more []byte) {
			want = append(want, more...)
			ts.Eventually(t, "the packets stored so far", func() bool {
				got, _ := os.ReadFile(file)
				return len(got) >= len(want)
			})
		}
		await(markers("a", 0, 1, 4, 5))
		storeMarkers(t, db, "a", 8, 10)
		await(markers("a", 8, 9))
		storeMarkers(t, db, "a", 2, 8) // fills both holes, and repeats what lies between
		await(markers("a", 2, 3, 6, 7))
		storeMarkers(t, db, "b", 0, 1)
		await(markers("b", 0))
		p.Terminate()
		ts.ExpectBytes(t, "what was followed", ts.ReadFile(t, file), want)
	}
}
