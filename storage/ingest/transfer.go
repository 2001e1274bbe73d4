package ingest

import (
	"cmp"
	"context"
	"errors"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/storage/ingest/commit"
	"github.com/radarchive/radarchive/storage/raw"
)

// TransferShared gives each packet of some streams that another recording shares to that recording, so that the streams
// can be deleted. Every transaction leaves each packet stored once.
func (e *Engine) TransferShared(ctx context.Context, streams []int32) error {
	r := regrouper{deriver{engine: e}}
	return r.untilDone(ctx, throughOutages(retry.Patience), func(ctx context.Context) (bool, error) {
		if more, err := r.restoreTruncatedEnd(ctx, streams); more || err != nil {
			return more, err
		}
		var recipient int32
		var share raw.Share
		err := e.db.QueryRow(ctx, `
			SELECT stream_id, lower(packets), upper(packets), owner_id, shift FROM shared_packets
			WHERE owner_id = ANY ($1) AND stream_id <> ALL ($1) AND torn IS NULL AND stream_id IN (SELECT id FROM streams)
			ORDER BY stream_id, packets LIMIT 1`, streams,
		).Scan(&recipient, &share.First, &share.End, &share.Owner, &share.Shift)
		if errors.Is(err, pgx.ErrNoRows) {
			return false, nil
		}
		if err != nil {
			return false, err
		}
		return true, r.transfer(ctx, recipient, share)
	})
}

// transfer moves the first packets of a share.
func (r *regrouper) transfer(ctx context.Context, id int32, share raw.Share) error {
	both, err := r.engine.groups.Streams(ctx, id, share.Owner)
	if len(both) < 2 {
		return cmp.Or(err, database.ErrStale)
	}
	recipient, owner := both[0], both[1]
	if recipient.ID != id {
		recipient, owner = owner, recipient
	}
	owned := share.Owned()
	stored, err := r.read(ctx, owner, owned)
	switch {
	case err != nil:
		return err
	case len(stored) == 0:
		return r.transferExpired(ctx, recipient, share)
	case stored[0].FirstPacket > owned.First:
		share.End = stored[0].FirstPacket - share.Shift
		return r.transferExpired(ctx, recipient, share)
	}
	share.End = min(owned.End, stored[len(stored)-1].End()) - share.Shift
	return r.commit(ctx, func(b *commit.Batch) error {
		b.Transfer(recipient, share)
		for _, g := range stored {
			run := r.cutOut(b, owner, g, owned)
			c := g.contextOf(run)
			run.First -= share.Shift
			r.add(b, recipient, run, c)
		}
		return nil
	})
}

func (r *regrouper) transferExpired(ctx context.Context, recipient *raw.Stream, share raw.Share) error {
	if err := r.engine.tier.ReloadPackets(ctx, share.Owner, share.Owned()); err != nil {
		return err
	}
	return r.engine.commits.TransferExpired(ctx, recipient, share)
}
