package summarize

import (
	"context"
	"encoding/binary"
	"errors"
	"hash/fnv"
	"math"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/utc"
)

// inherited is a digest of all that a slice takes from those before it, other than the tails of lost flights.
func (r *round) inherited(start int64) int64 {
	h := fnv.New64a()
	var data []byte
	for _, l := range r.open {
		if l.Last < start-associate.ShortGap-report.SliceLength {
			continue
		}
		data = binary.LittleEndian.AppendUint64(data[:0], uint64(l.id))
		data = binary.LittleEndian.AppendUint64(data, uint64(l.Count))
		data = l.tail.Append(data, nil)
		_, _ = h.Write(data) // a hash takes everything
	}
	sum := h.Sum64()
	for i := range r.recent {
		p := &r.recent[i]
		fields := [...]uint32{
			checksum(p), math.Float32bits(p.Position[1]), math.Float32bits(p.Level),
			uint32(p.Flags)<<8 | uint32(p.Kind), uint32(p.Squawk),
		}
		for _, field := range fields {
			sum = (sum ^ uint64(field)) * 0x100000001B3
		}
	}
	return int64(sum)
}

// noteOutdated finds the slices from a time on that would not be as they are, had this round come before them.
func (r *round) noteOutdated(ctx context.Context, from int64) error {
	var start database.Instant
	var inherited int64
	err := r.db.QueryRow(ctx, `SELECT start, inherited FROM slices WHERE start BETWEEN $1 AND $2 ORDER BY start LIMIT 1`,
		database.Instant(from), database.Instant(from+associate.MaxGap)).Scan(&start, &inherited)
	none := errors.Is(err, pgx.ErrNoRows)
	if err != nil && !none {
		return err
	}
	isMissing := len(r.recent) > 0 && (none || int64(start) > from)
	if isMissing {
		r.outdated.addSlice(from)
	}
	if none {
		return nil
	}
	if err := r.noteLostFlights(ctx, from); err != nil {
		return err
	}
	r.closeTracklets(int64(start))
	if !isMissing && inherited != r.inherited(int64(start)) {
		r.outdated.addSlice(int64(start))
	}
	return nil
}

// noteLostFlights finds the slices in which a flight may come out of a long hole, if this round has changed how it went in.
// Were its tail in every digest, each change would have hours of slices summarized again.
func (r *round) noteLostFlights(ctx context.Context, from int64) error {
	changed := r.changedTails(from)
	if len(changed) == 0 {
		return nil
	}
	later, err := trackletsDuring(ctx, r.db, utc.Span{From: from, To: from + associate.MaxGap + report.SliceLength})
	if err != nil {
		return err
	}
	byID := map[int64]*tracklet{}
	for _, t := range slices.Concat(later, r.open) {
		byID[t.id] = t
	}
	for _, t := range later {
		goesOnFrom := func(id int64) bool {
			before := byID[id]
			return before != nil && before.Address == t.Address && t.First-before.Last < associate.ShortGap
		}
		if t.slice < from || slices.ContainsFunc(t.follows, goesOnFrom) {
			continue
		}
		for id, tail := range changed {
			if slices.Contains(t.follows, id.tracklet) || tail.MayGoOnIn(&t.Stats) {
				r.outdated.addSlice(t.slice)
				break
			}
		}
	}
	return nil
}

type tailVersion struct {
	tracklet int64
	tail     string
}

// changedTails returns those that are open at the round's end now but were not before, or the other way round.
func (r *round) changedTails(end int64) map[tailVersion]*associate.Tail {
	changed := map[tailVersion]*associate.Tail{}
	for _, t := range slices.Concat(r.open, notFollowed(slices.Concat(r.wereOpen, r.old))) {
		version := tailVersion{tracklet: t.id, tail: string(t.tail.Encode())}
		if _, isInBoth := changed[version]; isInBoth {
			delete(changed, version)
		} else if t.tail.OpenUntil() >= end {
			changed[version] = t.tail
		}
	}
	return changed
}
