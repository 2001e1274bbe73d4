package main

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/radarchive/radarchive/internal/cli"
	"github.com/radarchive/radarchive/internal/storage"
)

// mostListed keeps a message short in an archive of a thousand feeds.
const mostListed = 5

// explainEmpty says what the archive does hold. canSwitch says that the command takes --by.
func explainEmpty(ctx context.Context, a *storage.Archive, s storage.Selection, canSwitch bool) error {
	feeds, err := a.FeedExtents(ctx)
	if err != nil {
		return err
	} else if len(feeds) == 0 {
		slog.Warn("the archive is empty; fill it with radarchive import")
		return nil
	}
	if err := checkFeeds(feeds, s.Feeds); err != nil {
		slog.Warn("nothing was selected: " + err.Error())
		return nil
	}
	received, reported, err := a.SelectedExtent(ctx, storage.Selection{Span: storage.AllTime, Feeds: s.Feeds})
	if err != nil {
		return err
	}
	message := "nothing was selected"
	if received.From <= received.To {
		message += "; the archive holds packets received " + during(received)
	}
	if reported.From <= reported.To {
		message += ", with report times " + during(reported)
	}
	if canSwitch && !s.ByReportTime {
		here, _, err := a.SelectedExtent(ctx, s)
		if err != nil {
			return err
		}
		s.ByReportTime = true
		if there, _, err := a.SelectedExtent(ctx, s); err != nil {
			return err
		} else if here.From > here.To && there.From <= there.To {
			message += ". Some reports' own times are in the range: try --by report-time"
		}
	}
	slog.Warn(message)
	return nil
}

func during(s storage.Span) string {
	return fmt.Sprintf("from %s to %s UTC", cli.Instant(s.From), cli.Instant(s.To))
}

// checkFeeds fails if the archive lacks one of the wanted feeds.
func checkFeeds(held []storage.FeedExtent, wanted []string) error {
	var names []string
	for _, e := range held {
		names = append(names, e.Feed)
	}
	for _, name := range wanted {
		if slices.Contains(names, name) {
			continue
		}
		if len(names) > mostListed {
			names = append(names[:mostListed], fmt.Sprintf("and %d more in the table streams", len(names)-mostListed))
		}
		return fmt.Errorf("there is no feed %q; the archive has %s", name, strings.Join(names, ", "))
	}
	return nil
}

// warnOfGaps says what is known to be missing from a selection, and returns it.
func warnOfGaps(ctx context.Context, a *storage.Archive, s storage.Selection) ([]storage.KnownGap, error) {
	span := s.Span
	if s.ByReportTime {
		// Gaps are on the recorder's clock.
		if received, _, err := a.SelectedExtent(ctx, s); err != nil {
			return nil, err
		} else if received.From <= received.To {
			span = storage.Span{From: received.From, To: received.To + int64(time.Microsecond)}
		}
	}
	gaps, err := a.GapsOverlapping(ctx, span, s.Feeds)
	when := func(t *time.Time) string {
		if t == nil {
			return "an unknown time"
		}
		*t = t.UTC()
		return cli.Instant(t.UnixNano())
	}
	for i, g := range gaps {
		message := fmt.Sprintf("the range overlaps a gap from %s to %s", when(g.Start), when(g.End))
		if g.Feed != nil {
			message += " on " + *g.Feed
		}
		if message += ": " + g.Cause; g.Packets != nil {
			message += " (" + cli.Count(*g.Packets, "packet") + ")"
		}
		if i < mostListed {
			slog.Warn(message)
		}
	}
	if len(gaps) > mostListed {
		slog.Warn(fmt.Sprintf("it overlaps %s in all; the view gaps lists them", cli.Count(int64(len(gaps)), "gap")))
	}
	return gaps, err
}
