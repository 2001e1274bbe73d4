package spool

import (
	"errors"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/packet"
	ts "github.com/radarchive/radarchive/test/testservices"
)

var north = packet.Stream{ID: packet.DeriveStreamID("north"), Feed: "north", Source: "udp://127.0.0.1:8600", KeepCopies: true}

// noise is runs of one packet each, which does not compress.
func noise(count int) (runs []packet.Run) {
	random := rand.NewChaCha8([32]byte{})
	for i := range count {
		p := packet.Packet{Time: int64(1+i) * int64(time.Second), Data: make([]byte, 1000)}
		_, _ = random.Read(p.Data)
		runs = append(runs, packet.Run{Stream: north, First: int64(i), Packets: []packet.Packet{p}})
	}
	return runs
}

// fill opens a spool and gives it some runs.
func fill(t *testing.T, folder string, limit int64, runs ...packet.Run) *Spool {
	t.Helper()
	s, err := Open(folder, limit)
	if err != nil {
		t.Fatal(err)
	}
	in := make(chan packet.Run, len(runs))
	for _, run := range runs {
		in <- run
	}
	close(in)
	s.Fill(t.Context(), in)
	return s
}

func drain(t *testing.T, s *Spool) (all []packet.Run) {
	t.Helper()
	defer s.Close()
	err := s.Drain(t.Context(), func(runs []packet.Run) error {
		all = append(all, runs...)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return all
}

func TestRunsStayUntilTheyArePublished(t *testing.T) {
	folder, runs, refused := t.TempDir(), noise(20), errors.New("refused")
	s := fill(t, folder, 30_000, runs...)
	if _, err := Open(folder, 30_000); err == nil {
		t.Error("two ingestors can share a spool")
	}
	if err := s.Drain(t.Context(), func([]packet.Run) error { return refused }); !errors.Is(err, refused) {
		t.Fatal(err)
	}
	s.Close()
	if s = fill(t, folder, 30_000); s.CrashedAt != 0 {
		t.Error("a clean stop is taken for a crash")
	}
	if got := drain(t, s); !reflect.DeepEqual(got, runs) {
		t.Errorf("%d runs that differ from the %d put in", len(got), len(runs))
	}
	if left, _ := filepath.Glob(filepath.Join(folder, "*.spool")); len(left) > 0 {
		t.Errorf("%v are left", left)
	}
}

func TestFullSpoolCountsWhatItDrops(t *testing.T) {
	// Each record has 1,000 bytes and under 200 more, so three fit.
	got := drain(t, fill(t, t.TempDir(), 3600, noise(10)...))
	want := packet.Run{Stream: north, First: 3, Packets: []packet.Packet{
		{Time: 10 * int64(time.Second), Data: []byte{}, Kind: packet.Gap, Note: "spool full", Lost: 7, Lasted: 6 * int64(time.Second)},
	}}
	if len(got) != 4 || !reflect.DeepEqual(got[3], want) {
		t.Errorf("%d runs, the last %+v", len(got), got[len(got)-1])
	}
}

func TestDamageCostsOnlyItsRecord(t *testing.T) {
	runs := noise(4)
	var segment []byte
	for _, run := range runs {
		segment = append(segment, encodeRecord(run)...)
	}
	segment[len(encodeRecord(runs[0]))+500] ^= 1
	if got, damaged := decodeRecords(segment[:len(segment)-1]); !reflect.DeepEqual(got, []packet.Run{runs[0], runs[2]}) || damaged < 2000 {
		t.Errorf("%d runs, and %d bytes of damage", len(got), damaged)
	}
}

func TestCrashIsNoticed(t *testing.T) {
	folder := t.TempDir()
	if err := fill(t, folder, 1e6).lock.Unlock(); err != nil { // as the death of its process would
		t.Fatal(err)
	}
	s := fill(t, folder, 1e6)
	if s.Close(); s.CrashedAt == 0 {
		t.Error("a spool that was never closed shows no crash")
	}
}

func TestLaterFormatIsRefused(t *testing.T) {
	folder := filepath.Dir(ts.WriteFile(t, "v2-0000000000000001.spool", nil))
	if _, err := Open(folder, 1e6); err == nil || !strings.Contains(err.Error(), "later release") {
		t.Errorf("error %v", err)
	}
}
