package topic

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/radarchive/radarchive/storage/ingest/commit"
)

// A log is truncated only when its leader changes or restarts, and either begins a new epoch. So the log that was read
// and the log that is there now diverge where an epoch ends. A position's history of marks has the first entry of each
// epoch that was read, and, since retention deletes those, others at distances that double towards the past.

// maxHistory bounds a history on a cluster whose leaders change all the time.
const maxHistory = 200

// after returns the position behind an entry. The entry joins the history if it begins an epoch, or if marked is set.
func after(at commit.Position, m commit.Mark, marked bool) commit.Position {
	at.Next = m.Offset + 1
	at.Fingerprint = m.Fingerprint
	sameEpoch := len(at.Trail) > 0 && at.Trail[len(at.Trail)-1].Epoch == m.Epoch
	if sameEpoch && !marked || m.Fingerprint == 0 {
		return at
	}
	all := append(slices.Clip(at.Trail), m)
	kept := make([]commit.Mark, 0, len(at.Trail)+1)
	for i, candidate := range at.Trail {
		next := all[i+1].Offset
		if n := len(kept); n == 0 || candidate.Epoch != kept[n-1].Epoch || next-kept[n-1].Offset > m.Offset-next {
			kept = append(kept, candidate)
		}
	}
	kept = append(kept, m)
	at.Trail = kept[max(0, len(kept)-maxHistory):]
	return at
}

// marks are what a position knows of the log from an offset on, the oldest first.
func marks(at commit.Position, from int64) []commit.Mark {
	all := slices.Clone(at.Trail)
	if at.Fingerprint != 0 {
		last := commit.Mark{Offset: at.Next - 1, Fingerprint: at.Fingerprint}
		if len(all) > 0 {
			last.Epoch = all[len(all)-1].Epoch
		}
		all = append(all, last)
	}
	return slices.DeleteFunc(slices.Compact(all), func(m commit.Mark) bool { return m.Offset < from })
}

// contradicts reports whether the log has something else at a mark. What compaction has removed proves nothing.
func (l partitionLog) contradicts(ctx context.Context, m commit.Mark) (bool, error) {
	e, err := l.at(ctx, m.Offset)
	if err != nil {
		return false, err
	}
	return e.mark.Offset == m.Offset && e.mark.Fingerprint != 0 && e.mark.Fingerprint != m.Fingerprint, nil
}

// hasDiverged reports whether the log is no longer the one that was read up to a position.
func (l partitionLog) hasDiverged(ctx context.Context, at commit.Position, b bounds) (bool, error) {
	if at.Next > b.end {
		// A new leader may hold more than it shows yet. It then takes the offset.
		_, err := l.fetchBatch(ctx, at.Next, time.Millisecond)
		if errors.Is(err, kafka.OffsetOutOfRange) {
			return true, nil
		}
		return false, cmp.Or[error](err, kafka.OffsetNotAvailable)
	}
	known := marks(at, b.first)
	if len(known) == 0 {
		return false, nil
	}
	return l.contradicts(ctx, known[len(known)-1])
}

// divergencePoint returns the position up to which a log that has diverged is the one that was read.
// With nothing in common, its Fingerprint is 0.
func (l partitionLog) divergencePoint(ctx context.Context, at commit.Position, b bounds) (commit.Position, error) {
	known := marks(at, b.first)
	// Nothing from differing on is shared.
	differing := commit.Mark{Offset: at.Next, Epoch: -1}
	for i, m := range slices.Backward(known) {
		if m.Offset < b.end {
			e, err := l.at(ctx, m.Offset)
			if err != nil {
				return at, err
			}
			if e.mark == m {
				return l.lastShared(ctx, known[:i+1], differing, b)
			}
		}
		differing = m
	}
	return commit.Position{Next: b.first}, nil
}

// lastShared follows the epoch of the last shared mark to its end.
func (l partitionLog) lastShared(
	ctx context.Context, shared []commit.Mark, differing commit.Mark, b bounds,
) (commit.Position, error) {
	last := shared[len(shared)-1]
	end, err := l.endOfEpoch(ctx, last, min(differing.Offset+1, b.end))
	if err != nil {
		return commit.Position{}, err
	}
	if end > differing.Offset {
		// If the logs differ within an epoch, as Kafka promises they do not, to read too much again is the lesser fault.
		end = differing.Offset
		if differing.Epoch == last.Epoch {
			end = last.Offset + 1
		}
	}
	e, err := l.at(ctx, end-1)
	if e.mark.Offset != end-1 {
		e.mark = last
	}
	return after(commit.Position{Trail: shared}, e.mark, false), err
}

// endOfEpoch returns the first offset after a mark whose entry has another epoch, or else limit.
func (l partitionLog) endOfEpoch(ctx context.Context, m commit.Mark, limit int64) (int64, error) {
	for low := m.Offset + 1; low < limit; {
		middle := low + (limit-low)/2
		e, err := l.at(ctx, middle)
		if err != nil {
			return 0, err
		}
		if e.mark.Epoch == m.Epoch {
			low = middle + 1
		} else {
			limit = middle
		}
	}
	return limit, nil
}

// rebuildHistory finds the marks for a position that was stored before schema 9.
func (l partitionLog) rebuildHistory(ctx context.Context, at commit.Position, b bounds) (history []commit.Mark, err error) {
	for offset := b.first; offset < at.Next; {
		e, err := l.at(ctx, offset)
		if err != nil {
			return nil, err
		}
		if e.mark.Offset < at.Next {
			history = after(commit.Position{Trail: history}, e.mark, true).Trail
		}
		if offset, err = l.endOfEpoch(ctx, e.mark, at.Next); err != nil {
			return nil, err
		}
	}
	return history, nil
}
