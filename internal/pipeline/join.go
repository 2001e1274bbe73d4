package pipeline

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/radarchive/radarchive/internal/raw"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/storage"
)

// Joiner makes full raw groups of a live feed's small ones. A batch holds only a few
// packets of each radar, which take several times their size as a row of their own.
type Joiner struct {
	// Before counts the groups that were joined, and After those that they became.
	Before, After int64

	deriver deriver
}

// NewJoiner returns a joiner for an archive.
func NewJoiner(a *storage.Archive) *Joiner { return &Joiner{deriver: deriver{archive: a}} }

// piece is a stored group, with its packets and what they give.
type piece struct {
	*storage.Group
	run    raw.Run
	digest report.Digest
}

// Join goes through what has been stored since the last time. Unless all is set, it leaves the groups that may yet get more neighbours.
func (j *Joiner) Join(ctx context.Context, all bool) error {
	streams, err := j.deriver.archive.Unjoined(ctx)
	if err != nil || len(streams) == 0 {
		return err
	}
	j.deriver.current = false
	if err := j.deriver.refresh(ctx); err != nil {
		return err
	}
	for _, s := range streams {
		// A stream that another program is working on can wait for the next time.
		if err := j.joinStream(ctx, s.Cursor, all || s.Quiet); err != nil && !errors.Is(err, storage.ErrStale) {
			return fmt.Errorf("join the raw groups of feed %s: %w", s.Feed, err)
		}
	}
	return nil
}

func (j *Joiner) joinStream(ctx context.Context, c *storage.Cursor, toTheEnd bool) error {
	var groups []*storage.Group
	var whole storage.GroupInfo
	for {
		g, err := c.Next(ctx)
		if err != nil || g == nil && !toTheEnd {
			return err
		}
		if len(groups) > 0 && (g == nil || !whole.Extend(&g.GroupInfo)) {
			if err := j.joinSound(ctx, groups); err != nil {
				return err
			}
			if err := j.deriver.archive.NoteJoined(ctx, c.StreamID, whole.End()); err != nil {
				return err
			}
			groups = nil
		}
		if g == nil {
			return nil
		}
		if groups = append(groups, g); len(groups) == 1 {
			whole = g.GroupInfo
		}
	}
}

// joinSound leaves alone a group that is damaged, or whose rows have expired, were set aside or await a rebuild.
func (j *Joiner) joinSound(ctx context.Context, groups []*storage.Group) error {
	if len(groups) == 1 {
		return nil
	}
	var pieces []piece
	for _, g := range groups {
		if run, damage := g.Run(); damage == nil {
			if d := j.digest(run, g.Context); d.Rows == g.Reports && d.Rejects == g.Rejects {
				pieces = append(pieces, piece{g, run, d})
				continue
			}
		}
		if err := j.joinAlike(ctx, pieces); err != nil {
			return err
		}
		pieces = nil
	}
	return j.joinAlike(ctx, pieces)
}

// joinAlike joins pieces only if a rebuild of the whole would give what a rebuild of each does. A changed edition or clock may prevent that.
func (j *Joiner) joinAlike(ctx context.Context, pieces []piece) error {
	if len(pieces) < 2 {
		return nil
	}
	split := func(at int) error {
		if err := j.joinAlike(ctx, pieces[:at]); err != nil {
			return err
		}
		return j.joinAlike(ctx, pieces[at:])
	}
	run := raw.Run{Stream: pieces[0].run.Stream, First: pieces[0].FirstPacket}
	var groups []*storage.Group
	var shared report.Context
	var apart report.Digest
	for i, p := range pieces {
		if !shared.Extend(p.Context, len(run.Packets)) {
			return split(i)
		}
		run.Packets, groups = append(run.Packets, p.run.Packets...), append(groups, p.Group)
		apart.Add(p.digest)
	}
	if j.digest(run, shared) != apart {
		return split(len(pieces) / 2)
	}
	err := j.deriver.archive.Join(ctx, groups, run, shared)
	if err == nil {
		j.Before, j.After = j.Before+int64(len(groups)), j.After+1
	}
	return err
}

func (j *Joiner) digest(run raw.Run, c report.Context) (d report.Digest) {
	n := j.deriver.normalizer
	n.Notes, n.Sites = report.Notes{}, sensor.Sites{}
	n.Repeat(run, c, &d)
	return d
}

// KeepJoined joins now and every five minutes, until ctx ends.
func (j *Joiner) KeepJoined(ctx context.Context) {
	for pause := time.Duration(0); retry.Sleep(ctx, pause) == nil; pause = time.Duration(storage.MaxGroupSpan) {
		if err := j.Join(ctx, false); err != nil && ctx.Err() == nil && !storage.IsOutage(err) {
			slog.Error("small raw groups could not be joined, so they take more room", "error", err)
		}
	}
}
