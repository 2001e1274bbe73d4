package spool

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/packet"
	ts "github.com/radarchive/radarchive/test/testservices"
)

var (
	north = packet.Stream{ID: packet.DeriveStreamID("north"), Feed: "north", Source: "udp://127.0.0.1:8600", KeepCopies: true}
	south = packet.Stream{ID: packet.DeriveStreamID("south"), Feed: "south"}
)

const second = int64(time.Second)

// noise is runs of one packet each, which does not compress.
func noise(count int) (runs []packet.Run) {
	random := rand.NewChaCha8([32]byte{})
	for i := range count {
		p := packet.Packet{Time: int64(1+i) * second, Data: make([]byte, 1000)}
		_, _ = random.Read(p.Data)
		runs = append(runs, packet.Run{Stream: north, First: int64(i), Packets: []packet.Packet{p}})
	}
	return runs
}

func channelOf(runs ...packet.Run) <-chan packet.Run {
	in := make(chan packet.Run, len(runs))
	for _, run := range runs {
		in <- run
	}
	close(in)
	return in
}

// filled opens a spool and gives it some live runs.
func filled(t *testing.T, o Options, runs ...packet.Run) *Spool {
	t.Helper()
	if o.Limit == 0 {
		o.Limit = 1e6
	}
	o.Program = "ingestor"
	s, err := Open(o)
	if err != nil {
		t.Fatal(err)
	}
	s.fill(t.Context(), t.Context(), channelOf(runs...), nil)
	return s
}

// collect is a Deliver that takes all.
func collect(all *[]packet.Run) Deliver {
	return func(_ context.Context, runs <-chan packet.Run) error {
		for run := range runs {
			if run.OnDurable != nil {
				run.OnDurable()
			} else {
				*all = append(*all, run)
			}
		}
		return nil
	}
}

func delivered(t *testing.T, s *Spool) (all []packet.Run) {
	t.Helper()
	if err := s.Relay(t.Context(), t.Context(), nil, nil, collect(&all)); err != nil {
		t.Fatal(err)
	}
	return all
}

// gapsOf gives the gaps among some runs.
func gapsOf(runs []packet.Run) (gaps []gap) {
	for _, run := range runs {
		if p := run.Packets[0]; p.Kind == packet.Gap {
			gaps = append(gaps, gap{run.Stream.Feed, p.Note, (p.Time - p.Lasted) / second, p.Time / second})
		}
	}
	return gaps
}

type gap struct {
	feed, cause string
	from, to    int64 // in seconds
}

func expect[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %.300s, want %.300s", what, fmt.Sprint(got), fmt.Sprint(want))
	}
}

func stoppedAt(seconds int64) func(packet.StreamID) int64 {
	return func(packet.StreamID) int64 { return seconds * second }
}

func segmentsIn(folder string) []string {
	paths, _ := filepath.Glob(filepath.Join(folder, "*.spool*"))
	return paths
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestRunsStayUntilTheyAreDelivered(t *testing.T) {
	o, runs, refused := Options{Folder: t.TempDir(), Limit: 30_000}, noise(20), errors.New("refused")
	s := filled(t, o, runs...)
	if _, err := Open(o); err == nil {
		t.Error("two programs can share a spool")
	}
	takeWithoutAWord := func(_ context.Context, runs <-chan packet.Run) error {
		for range runs {
		}
		return refused
	}
	if err := s.Relay(t.Context(), t.Context(), nil, nil, takeWithoutAWord); !errors.Is(err, refused) {
		t.Fatal(err)
	}
	s.Close(stoppedAt(0))
	expect(t, "delivered", delivered(t, filled(t, o)), runs)
	expect(t, "left", segmentsIn(o.Folder), nil)
}

func TestFullSpoolCountsWhatItDrops(t *testing.T) {
	// Each record has 1,000 bytes and under 200 more, so three fit.
	got := delivered(t, filled(t, Options{Folder: t.TempDir(), Limit: 3600}, noise(10)...))
	want := packet.Run{Stream: north, First: 3, Packets: []packet.Packet{
		{Time: 10 * second, Data: []byte{}, Kind: packet.Gap, Note: "spool full", Lost: 7, Lasted: 6 * second},
	}}
	if len(got) != 4 || !reflect.DeepEqual(got[3], want) {
		t.Errorf("%d runs, the last %+v", len(got), got[len(got)-1])
	}
}

func TestRecordingsLeaveRoomForLiveFeeds(t *testing.T) {
	s, err := Open(Options{Folder: t.TempDir(), Limit: 20_000})
	check(t, err)
	recording := noise(50)
	for i := range recording {
		recording[i].Stream = packet.Stream{ID: south.ID, Feed: "file", Import: south.ID}
	}
	var all []packet.Run
	var beforeMarker int
	marker := packet.Run{OnDurable: func() { beforeMarker = len(all) }}
	live := make(chan packet.Run)
	err = s.Relay(t.Context(), t.Context(), live, channelOf(append(recording, marker)...),
		func(ctx context.Context, runs <-chan packet.Run) error {
			ts.Eventually(t, "the recording to wait", func() bool { return !s.admitsRecordings() })
			for _, run := range noise(5) {
				live <- run
			}
			close(live)
			return collect(&all)(ctx, runs)
		})
	check(t, err)
	expect(t, "runs, runs before the marker, and gaps", []int{len(all), beforeMarker, len(gapsOf(all))}, []int{55, 55, 0})
}

func TestDamageCostsOnlyItsRecordAndIsAGap(t *testing.T) {
	o, runs := Options{Folder: t.TempDir(), Feeds: []packet.Stream{north, south}}, noise(4)
	filled(t, o, runs...).Close(stoppedAt(5))
	path := segmentsIn(o.Folder)[0]
	content := ts.ReadFile(t, path)
	content[len(encodeRecord(runs[0]))+500] ^= 1
	check(t, os.WriteFile(path, content[:len(content)-1], 0o600))
	got := delivered(t, filled(t, Options{Folder: o.Folder}))
	expect(t, "sound runs", got[:2], []packet.Run{runs[0], runs[2]})
	expect(t, "gaps", gapsOf(got), []gap{{"north", "spool damaged", 1, 3}})
}

func TestUnreadSegmentIsTriedAgain(t *testing.T) {
	o, runs := Options{Folder: t.TempDir()}, noise(3)
	s := filled(t, o, runs...)
	path, aside := segmentsIn(o.Folder)[0], filepath.Join(t.TempDir(), "aside")
	check(t, errors.Join(os.Rename(path, aside), os.Mkdir(path, 0o700))) // a folder cannot be read as a file
	expect(t, "while it cannot be read", delivered(t, s), nil)
	check(t, errors.Join(os.Remove(path), os.Link(aside, path)))
	s.requeueUnread()
	expect(t, "afterwards", delivered(t, s), runs)
	s.Close(stoppedAt(0))

	check(t, os.Rename(aside, path+".unread"))
	expect(t, "what the first release set aside", delivered(t, filled(t, o)), runs)
	expect(t, "left", segmentsIn(o.Folder), nil)
}

func TestRewindSendsWhatIsNotReleased(t *testing.T) {
	o, runs := Options{Folder: t.TempDir(), Limit: 30_000, KeepDelivered: true}, noise(20)
	s := filled(t, o, runs...)
	before := time.Now().Add(-time.Second)
	delivered(t, s)
	s.Release(before)
	s.Rewind()
	expect(t, "after a rewind", delivered(t, s), runs)
	s.Release(time.Now())
	s.Rewind()
	expect(t, "after a release", delivered(t, s), nil)
	expect(t, "left", segmentsIn(o.Folder), nil)
}

func TestEachFeedHasAGapSinceItWasLastReceived(t *testing.T) {
	folder := t.TempDir()
	start := func(at int64, feeds ...packet.Stream) *Spool {
		return filled(t, Options{Folder: folder, Feeds: feeds, Since: at * second})
	}
	s := start(10, north, south)
	expect(t, "at the first start", gapsOf(delivered(t, s)), nil)
	s.Close(stoppedAt(20))

	s = start(30, north)
	expect(t, "after a stop", gapsOf(delivered(t, s)), []gap{{"north", "ingestor stopped", 20, 30}})
	check(t, os.Chtimes(filepath.Join(folder, aliveName), time.Unix(41, 0), time.Unix(41, 0)))
	check(t, s.lock.Unlock()) // as the death of its process would

	start(45).Close(stoppedAt(0)) // only a recording
	expect(t, "after a crash", gapsOf(delivered(t, start(50, north, south))),
		[]gap{{"north", "ingestor crashed", 40, 50}, {"south", "ingestor stopped", 20, 50}})
}

func TestCrashOfTheFirstReleaseIsNoticed(t *testing.T) {
	alive := ts.WriteFile(t, aliveName, nil)
	check(t, os.Chtimes(alive, time.Unix(41, 0), time.Unix(41, 0)))
	s := filled(t, Options{Folder: filepath.Dir(alive), Feeds: []packet.Stream{north}, Since: 50 * second})
	expect(t, "gaps", gapsOf(delivered(t, s)), []gap{{"north", "ingestor crashed", 40, 50}})
}

func TestDefaultSpoolsGoByDestination(t *testing.T) {
	t.Setenv("STATE_DIRECTORY", t.TempDir())
	first := filled(t, Options{Destination: "a", Feeds: []packet.Stream{south}})
	beside := filled(t, Options{Destination: "a", Feeds: []packet.Stream{north}}, noise(3)...)
	first.Close(stoppedAt(10))
	beside.Close(stoppedAt(20))
	expect(t, "another destination gets", delivered(t, filled(t, Options{Destination: "b"})), nil)

	s := filled(t, Options{Destination: "a", Feeds: []packet.Stream{north}, Since: 30 * second})
	got := delivered(t, s)
	expect(t, "folder", s.folder, first.folder)
	expect(t, "the other spool's runs", got[:3], noise(3))
	expect(t, "gaps", gapsOf(got), []gap{{"north", "ingestor stopped", 20, 30}})

	overlapping := filled(t, Options{Destination: "a", Feeds: []packet.Stream{north}, Since: 40 * second})
	expect(t, "gaps of a feed that is still received", gapsOf(delivered(t, overlapping)), nil)
}

func TestLaterFormatIsRefused(t *testing.T) {
	folder := filepath.Dir(ts.WriteFile(t, "v2-0000000000000001.spool", nil))
	if _, err := Open(Options{Folder: folder}); err == nil || !strings.Contains(err.Error(), "later release") {
		t.Errorf("error %v", err)
	}
}
