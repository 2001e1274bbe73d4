package ingest

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/jobs"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/storage/raw"
)

// joiner makes full raw groups of a live feed's small ones. A batch holds only a few
// packets of each radar, which take several times their size as a row of their own.
type joiner struct {
	deriver
	joined *Joined
}

// JoinJob makes full raw groups of the small ones that live feeds have stored, a stream in each task.
// It leaves those that may yet get more neighbours.
func (e *Engine) JoinJob() jobs.Kind {
	kind := e.joinKind(false, &Joined{})
	kind.Scope = jobs.Services
	return kind
}

// Join does the JoinJob now, and returns what was done even if it fails. With all, it leaves no small group.
func (e *Engine) Join(ctx context.Context, all bool) (Joined, error) {
	var joined Joined
	err := e.runner.WorkOff(ctx, jobs.Options{}, e.joinKind(all, &joined))
	return joined, err
}

// Joined counts the raw groups that were joined, and those that they became.
type Joined struct{ Before, After int64 }

func (e *Engine) joinKind(all bool, joined *Joined) jobs.Kind {
	list := func(ctx context.Context) ([]jobs.Task, error) {
		streams, err := e.groups.Unjoined(ctx)
		j := &joiner{deriver: deriver{engine: e}, joined: joined}
		var tasks []jobs.Task
		for _, s := range streams {
			tasks = append(tasks, jobs.Task{
				Key: fmt.Sprintf("stream %d of feed %s", s.StreamID, s.Feed),
				Do:  func(ctx context.Context) error { return j.join(ctx, s, all || s.Quiet) },
			})
		}
		return tasks, err
	}
	return jobs.Kind{
		Name:    "join",
		Failure: "small raw groups could not be joined, so they take more room",
		Every:   time.Duration(raw.MaxGroupSpan),
		List:    list,
	}
}

func (j *joiner) join(ctx context.Context, s raw.Unjoined, toTheEnd bool) error {
	if err := j.refresh(ctx); err != nil {
		return err
	}
	s.Rewind(s.First) // an earlier attempt may have read some
	err := j.joinStream(ctx, s.Cursor, toTheEnd)
	if errors.Is(err, database.ErrStale) {
		return nil // a stream that another program is working on can wait for the next time
	}
	return err
}

// piece is a stored group, with its packets and what they give.
type piece struct {
	*raw.Group
	run    packet.Run
	digest report.Digest
}

func (j *joiner) joinStream(ctx context.Context, c *raw.Cursor, toTheEnd bool) error {
	var groups []*raw.Group
	var whole raw.GroupInfo
	for {
		g, err := c.Next(ctx)
		if err != nil || g == nil && !toTheEnd {
			return err
		}
		if len(groups) > 0 && (g == nil || !whole.Extend(&g.GroupInfo)) {
			if err := j.joinSound(ctx, groups); err != nil {
				return err
			}
			if err := j.engine.commits.NoteJoined(ctx, c.StreamID, whole.End()); err != nil {
				return err
			}
			groups = nil
		}
		if g == nil {
			return nil
		}
		groups = append(groups, g)
		if len(groups) == 1 {
			whole = g.GroupInfo
		}
	}
}

// joinSound leaves alone a group that is damaged, or whose rows have expired, were set aside or await a rebuild.
func (j *joiner) joinSound(ctx context.Context, groups []*raw.Group) error {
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

// joinAlike joins pieces only if a rebuild of the whole would give what a rebuild of each does.
// A changed edition or clock may prevent that.
func (j *joiner) joinAlike(ctx context.Context, pieces []piece) error {
	if len(pieces) < 2 {
		return nil
	}
	split := func(at int) error {
		if err := j.joinAlike(ctx, pieces[:at]); err != nil {
			return err
		}
		return j.joinAlike(ctx, pieces[at:])
	}
	run := packet.Run{Stream: pieces[0].run.Stream, First: pieces[0].FirstPacket}
	var groups []*raw.Group
	var shared report.Context
	var apart report.Digest
	for i, p := range pieces {
		if !shared.Extend(p.Context, len(run.Packets)) {
			return split(i)
		}
		run.Packets = append(run.Packets, p.run.Packets...)
		groups = append(groups, p.Group)
		apart.Add(p.digest)
	}
	if j.digest(run, shared) != apart {
		return split(len(pieces) / 2)
	}
	err := j.engine.commits.Join(ctx, groups, run, shared)
	if err == nil {
		j.joined.Before += int64(len(groups))
		j.joined.After++
	}
	return err
}

func (j *joiner) digest(run packet.Run, c report.Context) (d report.Digest) {
	j.normalizer.Recount(run, c, &d)
	return d
}
