package receive

import (
	"bytes"
	"compress/gzip"
	"context"
	"slices"
	"testing"
	"time"

	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/source"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/pipeline/internal/dating"
	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func readRuns(t *testing.T, feed string, content []byte, date time.Time) (all []packet.Run) {
	t.Helper()
	plan, err := Prepare(t.Context(), []source.Source{{Name: feed, Location: ts.WriteFile(t, "east.rec", content)}},
		Options{Options: dating.Options{Date: date, Catalog: &catalog.Catalog{}}})
	if err == nil {
		defer plan.Close()
		err = plan.Run(t.Context(), func(_ context.Context, runs <-chan packet.Run) error {
			for run := range runs {
				all = append(all, run)
			}
			return nil
		})
	}
	if err != nil {
		t.Fatal(err)
	}
	return all
}

var march25 = time.Date(2024, 3, 25, 0, 0, 0, 0, time.UTC)

func TestPacketsAreNumberedInOrder(t *testing.T) {
	sent, next := testrecords.Sectors(3*packet.MaxRunPackets), int64(0)
	for _, run := range readRuns(t, "", testrecords.Formats["final"](sent), march25) {
		for i, p := range run.Packets {
			if want := sent[next]; run.First+int64(i) != next || p.Time != want.Time.UnixNano() || !bytes.Equal(p.Data, want.Data) {
				t.Fatalf("packet %d is number %d, %X at %s", next, run.First+int64(i), p.Data, utc.Format(p.Time))
			}
			next++
		}
	}
	if next != int64(len(sent)) {
		t.Errorf("%d of %d packets", next, len(sent))
	}
}

func TestIdentityGoesByContentAndDate(t *testing.T) {
	content := testrecords.Formats["raw"](testrecords.Sectors(10))
	var compressed bytes.Buffer
	w := gzip.NewWriter(&compressed)
	if _, err := w.Write(content); err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	plain := readRuns(t, "", content, march25)[0].Stream.ID
	if readRuns(t, "renamed", compressed.Bytes(), march25)[0].Stream.ID != plain {
		t.Error("a recording that was compressed and renamed is another one")
	}
	if readRuns(t, "", content, march25.AddDate(0, 0, 1))[0].Stream.ID == plain {
		t.Error("the same bytes on another day are the same recording")
	}
}

func TestChannelsBecomeFeeds(t *testing.T) {
	log := []byte("22000BF0400B02500849CE left\n22000BF0400B02500849CF right\n")
	for given, want := range map[string][]string{"": {"left", "right"}, "east": {"east", "east/right"}} {
		var feeds []string
		for _, run := range readRuns(t, given, log, march25) {
			feeds = append(feeds, run.Stream.Feed)
		}
		if !slices.Equal(feeds, want) {
			t.Errorf("named %q, the feeds are %q, want %q", given, feeds, want)
		}
	}
}
