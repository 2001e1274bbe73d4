package pipeline

import (
	"context"

	"github.com/radarchive/radarchive/internal/vocabulary/archive"
	"github.com/radarchive/radarchive/storage"
)

// Import stores an intake in an archive, without Kafka.
func Import(ctx context.Context, from *Intake, into *storage.Archive) (_ Summary, err error) {
	a, plan := (*archive.Sealed)(into).Unseal(), from.plan
	if err := a.DB.RefuseReadOnly(ctx); err != nil {
		return Summary{}, err
	}
	if plan.Catalog, plan.Overrides, err = from.decoding.Adopt(ctx, a.Knowledge); err != nil {
		return Summary{}, err
	}
	plan.Ledger = a.Deriving.Ledger(plan.Settings())
	s := newStoring(a, archive.Options{Overrides: plan.Overrides, Patience: plan.Patience()}, plan.IsLive())
	return s.run(ctx, func() error { return plan.Pump(ctx, s.writer.Import) })
}
