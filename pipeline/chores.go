package pipeline

import (
	"cmp"
	"context"
	"log/slog"
	"strconv"
	"sync"
	"time"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/evaluation/evaluate"
	"github.com/radarchive/radarchive/internal/metrics"
	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/storage/cold/tier"
	"github.com/radarchive/radarchive/storage/ingest"
	"github.com/radarchive/radarchive/storage/raw"
	"github.com/radarchive/radarchive/storage/retention"
)

// chore is upkeep that is done at the start, and then again and again.
type chore struct {
	do                       func(ctx context.Context) error
	pause, pauseAfterFailure time.Duration
	// failure is logged with an error.
	failure string
}

// startChores runs each by itself until ctx ends or end is called.
func startChores(ctx context.Context, chores []chore) (end func()) {
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	for _, c := range chores {
		running.Go(func() { c.repeat(ctx) })
	}
	return func() {
		cancel()
		running.Wait()
	}
}

func (c chore) repeat(ctx context.Context) {
	for pause := time.Duration(0); retry.Sleep(ctx, pause) == nil; {
		pause = c.pause
		if err := c.do(ctx); err != nil && ctx.Err() == nil {
			slog.Error(c.failure, "error", err)
			pause = c.pauseAfterFailure
		}
	}
}

// unlessPassing is for a chore that soon comes round again. The writer reports an outage.
func unlessPassing(err error) error {
	if database.IsPassing(err) {
		return nil
	}
	return err
}

func indexing(w *ingest.Writer, pause time.Duration) chore {
	return chore{pause: pause, do: func(ctx context.Context) error {
		w.Index(ctx)
		return nil
	}}
}

func settling(d *ingest.Engine) chore {
	return chore{
		pause: time.Second, pauseAfterFailure: time.Minute, failure: "old reports could not be brought up to date with a changed site or new rules",
		do: func(ctx context.Context) error {
			_, err := d.SettleRows(ctx, ingest.Options{Patience: retry.Patience, Backlog: time.Second})
			return unlessPassing(err)
		},
	}
}

// summarizing is apart from settling, so that live flights do not wait for a long rebuild.
func summarizing(d *ingest.Engine) chore {
	return chore{
		pause: 2 * time.Second, pauseAfterFailure: time.Minute, failure: "new flights are not listed, and questions are slower",
		do: func(ctx context.Context) error {
			return unlessPassing(d.Summarize(ctx, ingest.Options{Patience: retry.Patience, Backlog: 2 * time.Second}))
		},
	}
}

func evaluating(e *evaluate.Evaluator) chore {
	return chore{
		pause: 10 * time.Second, pauseAfterFailure: time.Minute, failure: "the daily evaluations are not up to date",
		do: func(ctx context.Context) error {
			failed := e.KeepUp(ctx)
			alerts, err := e.Alerts(ctx)
			if err == nil {
				var departures []metrics.Departure
				for _, a := range alerts {
					departures = append(departures, metrics.Departure{Labels: []string{a.Sensor, strconv.Itoa(a.Category), a.Measure, a.Day}, By: a.Value - a.Usual})
				}
				metrics.SetDepartures(departures)
			}
			return unlessPassing(cmp.Or(failed, err))
		},
	}
}

func joining(d *ingest.Engine) chore {
	const pause = time.Duration(raw.MaxGroupSpan)
	return chore{
		pause: pause, pauseAfterFailure: pause, failure: "small raw groups could not be joined, so they take more room",
		do: func(ctx context.Context) error {
			_, _, err := d.Join(ctx, false)
			return unlessPassing(err)
		},
	}
}

func expiring(k *retention.Manager) chore {
	return chore{
		pause: 6 * time.Hour, pauseAfterFailure: 10 * time.Minute, failure: "retention could not delete old data",
		do: func(ctx context.Context) error {
			gone, err := k.EnforceRetention(ctx)
			if gone.Reports > 0 || gone.Packets > 0 {
				slog.Info("retention deleted old data", "reports", gone.Reports, "packets", gone.Packets)
			}
			return err
		},
	}
}

func refiling(c *tier.Tier) chore {
	return chore{
		pause: 5 * time.Second, pauseAfterFailure: time.Minute, failure: "the cold tier is not up to date with the database",
		do: func(ctx context.Context) error { return unlessPassing(c.KeepUp(ctx)) },
	}
}

func moving(c *tier.Tier) chore {
	return chore{
		pause: time.Minute, pauseAfterFailure: time.Minute, failure: "old data could not be moved to the cold tier, and stays in the database",
		do: func(ctx context.Context) error {
			moved, err := c.MoveOld(ctx)
			if moved != (tier.Moved{}) {
				slog.Info("moved old data to the cold tier", "reports", moved.Reports, "packets", moved.Packets)
			}
			return unlessPassing(err)
		},
	}
}
