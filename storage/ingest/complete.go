package ingest

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/jobs"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/storage/ingest/commit"
	"github.com/radarchive/radarchive/storage/ingest/overlap"
	"github.com/radarchive/radarchive/storage/raw"
)

// CompleteJob drops the truncated ends that other recordings complete, whichever came first. Each task is an import.
func (e *Engine) CompleteJob(o Options) jobs.Kind {
	return jobs.Kind{
		Name:    "complete",
		Failure: "the truncated end of a recording could not be completed",
		Every:   time.Second,
		List:    func(ctx context.Context) ([]jobs.Task, error) { return e.listCompletions(ctx, o) },
	}
}

func (e *Engine) listCompletions(ctx context.Context, o Options) ([]jobs.Task, error) {
	pending, err := database.Collect[struct {
		Recording [16]byte
		Notes     []int64
		Number    int32
	}](ctx, e.db, `
		SELECT import, array_agg(id), (SELECT coalesce(min(id), 0) FROM streams WHERE import = p.import)
		FROM pending_mends p GROUP BY 1`)
	var tasks []jobs.Task
	for _, p := range pending {
		do := func(ctx context.Context) error {
			r := regrouper{deriver{engine: e, overrides: o.Overrides}}
			err := r.untilDone(ctx, inTask, func(ctx context.Context) (bool, error) { return r.complete(ctx, p.Recording) })
			if err != nil {
				return err
			}
			_, err = e.db.Exec(ctx, `DELETE FROM pending_mends WHERE id = ANY ($1)`, p.Notes)
			return err
		}
		key := fmt.Sprintf("import %d", p.Number)
		if p.Number == 0 { // it has been forgotten since
			key = fmt.Sprintf("import %x", p.Recording)
		}
		tasks = append(tasks, jobs.Task{Key: key, Version: fmt.Sprint(slices.Max(p.Notes)), Do: do})
	}
	return tasks, err
}

// complete drops one truncated end of a recording, or one that it completes, and says whether there was any.
func (r *regrouper) complete(ctx context.Context, id packet.StreamID) (bool, error) {
	related, err := r.engine.groups.Related(ctx, id)
	if err != nil {
		return false, err
	}
	e := ends{ctx: ctx, reader: r.engine.groups, streams: map[int32]*raw.Stream{}, packets: map[raw.Place]*packet.Packet{}}
	recordings := map[packet.StreamID]overlap.Recording{}
	for _, s := range related {
		e.streams[s.ID] = s
		recordings[s.Identity.Import] = append(recordings[s.Identity.Import], s)
	}
	for _, s := range related {
		// Only a line of hex can be truncated and still decode.
		format := s.Identity.Origin.Format
		mayBeTruncated := s.Rejects > 0 || format == "hex" || format == ""
		if !mayBeTruncated || !s.Stores(s.End()-1) {
			continue
		}
		for other, longer := range recordings {
			if other == s.Identity.Import || other != id && s.Identity.Import != id {
				continue
			}
			first, whole := e.findTruncation(s, recordings[s.Identity.Import], longer)
			if e.err != nil {
				return false, e.err
			}
			if whole != nil {
				return true, r.dropTruncatedEnd(ctx, s, first, whole)
			}
		}
	}
	return false, nil
}

// ends reads the last packets of some streams. It keeps its first failure.
type ends struct {
	ctx     context.Context
	reader  *raw.Reader
	streams map[int32]*raw.Stream
	packets map[raw.Place]*packet.Packet
	err     error
}

// at returns nil for a packet that cannot be read.
func (e *ends) at(s *raw.Stream, number int64) *packet.Packet {
	place, ok := s.Locate(number)
	if _, known := e.packets[place]; known || !ok || e.err != nil {
		return e.packets[place]
	}
	e.packets[place] = nil
	owner := e.streams[place.Stream]
	if owner == nil {
		var found []*raw.Stream
		found, e.err = e.reader.Streams(e.ctx, place.Stream)
		if len(found) == 0 {
			return nil
		}
		owner = found[0]
	}
	var g *raw.Group
	g, e.err = e.reader.Within(owner, packet.Range{First: place.Packet, End: place.Packet + 1}).Next(e.ctx)
	if g != nil {
		if run, damage := g.Run(); damage == nil {
			p := run.Packets[place.Packet-run.First]
			p.Data = bytes.Clone(p.Data) // or the whole group would stay in memory
			e.packets[place] = &p
		}
	}
	return e.packets[place]
}

// whole returns the number after a stream's last whole packet.
func (e *ends) whole(s *raw.Stream) int64 {
	end := s.End()
	for ; end > max(0, s.End()-overlap.MaxTruncated); end-- {
		if p := e.at(s, end-1); p != nil && p.Kind == packet.Received {
			break
		}
	}
	return end
}

// findTruncation returns where the truncated end of a stream begins, and the stream of a longer recording that
// completes it, if there is one.
func (e *ends) findTruncation(s *raw.Stream, own, longer overlap.Recording) (int64, *raw.Stream) {
	last, first := s.End()-1, e.whole(s)
	if e.at(s, last) == nil {
		return 0, nil
	}
	if first > last {
		other, n := longer.Counterpart(s, last-1)
		if other != nil && e.at(other, n+1) != nil && overlap.IsCutFrom(*e.at(s, last), *e.at(other, n+1)) {
			return last, other
		}
		return 0, nil
	}
	other, _ := longer.Counterpart(s, first-1)
	// Damage that the longer recording has too is not a truncated end.
	for ; first <= last; first++ {
		if twin, _ := longer.Counterpart(s, first); twin == nil && s.Stores(first) {
			break
		}
	}
	if first > last || !longer.Outlasts(own, e.whole) {
		return 0, nil
	}
	return first, other
}

func (r *regrouper) dropTruncatedEnd(ctx context.Context, s *raw.Stream, first int64, whole *raw.Stream) error {
	truncated := packet.Range{First: first, End: s.End()}
	stored, err := r.read(ctx, s, truncated)
	if err != nil || len(stored) == 0 {
		return cmp.Or(err, database.ErrStale)
	}
	err = r.commit(ctx, func(b *commit.Batch) error {
		for _, g := range stored {
			b.DropTruncatedEnd(s, r.cutOut(b, s, g, truncated), whole.ID)
		}
		return nil
	})
	if err == nil {
		slog.Info("the truncated end of " + s.Identity.Source + " is complete in " + whole.Identity.Source +
			", and no longer a reject")
	}
	return err
}

// restoreTruncatedEnd stores a truncated end again.
// It says whether there was any that is a recording's or that it completes.
func (r *regrouper) restoreTruncatedEnd(ctx context.Context, streams []int32) (bool, error) {
	var id int32
	var data []byte
	err := r.engine.db.QueryRow(ctx, `
		SELECT stream_id, torn FROM shared_packets JOIN streams ON id = stream_id
		WHERE torn IS NOT NULL AND (stream_id = ANY ($1) OR owner_id = ANY ($1)) LIMIT 1`, streams).Scan(&id, &data)
	if errors.Is(err, pgx.ErrNoRows) {
		return false, nil
	}
	found, readErr := r.engine.groups.Streams(ctx, id)
	if err := cmp.Or(err, readErr); err != nil || len(found) == 0 {
		return false, cmp.Or(err, database.ErrStale)
	}
	run, err := packet.DecodeGroup(data)
	if err != nil {
		return false, fmt.Errorf("the truncated end of stream %d in shared_packets is damaged: %w", id, err)
	}
	return true, r.commit(ctx, func(b *commit.Batch) error {
		b.RestoreTruncatedEnd(found[0], run.First)
		r.add(b, found[0], run, report.Context{})
		return nil
	})
}
