package ingest

import (
	"context"

	"github.com/radarchive/radarchive/internal/jobs"
	"github.com/radarchive/radarchive/internal/packet"
)

// RepairJob makes lost or damaged cold files anew, as far as the raw bytes and the database allow.
func (e *Engine) RepairJob(o Options) jobs.Kind {
	return e.tier.RepairJob(e.newRebuilder(o, inTask).rebuildPackets)
}

// rebuildPackets derives the groups again that have some packets of a stream. It passes over those that it cannot read.
func (r *rebuilder) rebuildPackets(ctx context.Context, stream int32, packets packet.Range) error {
	found, err := r.engine.groups.Streams(ctx, stream)
	if len(found) == 0 {
		return err
	}
	r.current = false
	cursor := r.engine.groups.Within(found[0], packets)
	for more := true; more && err == nil; {
		err = r.retry(ctx, func(ctx context.Context) (err error) {
			more, err = r.nextBatch(ctx, cursor)
			return err
		})
	}
	return err
}
