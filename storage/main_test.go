package storage_test

import (
	"context"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/ingest"
	"github.com/radarchive/radarchive/storage/raw"
	"github.com/radarchive/radarchive/test/testarchive"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestMain(m *testing.M) { ts.MainWithExamples(m) }

var open, storeRun = testarchive.Open, testarchive.Store

func newStream() packet.Stream { return packet.Stream{ID: packet.NewStreamID(), Feed: "north"} }

// minutely is a stream of one packet a minute: a CAT048 plot, and every tenth time a block that is cut short.
func minutely(start time.Time, minutes int) packet.Run {
	run := packet.Run{Stream: newStream()}
	run.Stream.KeepCopies = true // tests store the same minutes several times
	for i := range minutes {
		at := start.Add(time.Duration(i) * time.Minute)
		ticks := at.Unix() % 86400 * 128
		data := []byte{48, 0, 9, 0xC0, 1, 2, byte(ticks >> 16), byte(ticks >> 8), byte(ticks)}
		if i%10 == 0 {
			data = append(data, 48, 0, 5, 0xC0, 1)
		}
		run.Packets = append(run.Packets, packet.Packet{Time: at.UnixNano(), Data: data})
	}
	return run
}

func succeed(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

const day = 24 * time.Hour

var newYear = time.Date(2020, 1, 1, 8, 0, 0, 0, time.UTC)

func rebuildAll(ctx context.Context, a *storage.Archive) error {
	_, err := a.Ingest.Rebuild(ctx, raw.Selection{Span: utc.AllTime}, ingest.Options{Patience: retry.Patience})
	return err
}

func joinGroups(ctx context.Context, a *storage.Archive, all bool) error {
	_, err := a.Ingest.Join(ctx, all)
	return err
}
