package pipeline

import (
	"context"
	"errors"

	"github.com/radarchive/radarchive/internal/support/usage"
	"github.com/radarchive/radarchive/internal/vocabulary/archive"
	"github.com/radarchive/radarchive/storage"
)

// Import stores an intake in an archive, without Kafka.
func Import(ctx context.Context, from *Intake, into *storage.Archive) (Summary, error) {
	return importWith(ctx, from, into, archive.Options{})
}

// ImportCold is Import for old recordings. It stores them in the archive's cold tier, and only their flights and summaries in the database.
func ImportCold(ctx context.Context, from *Intake, into *storage.Archive) (Summary, error) {
	if from.listens {
		return Summary{}, usage.Mark(errors.New("only recordings can go straight to the cold tier; a live feed gets there with age"))
	}
	if err := (*archive.Sealed)(into).Unseal().Cold.RefuseUnwritable(ctx); err != nil {
		return Summary{}, err
	}
	return importWith(ctx, from, into, archive.Options{Cold: true})
}

func importWith(ctx context.Context, from *Intake, into *storage.Archive, o archive.Options) (_ Summary, err error) {
	a, plan := (*archive.Sealed)(into).Unseal(), from.plan
	if err := a.DB.RefuseReadOnly(ctx); err != nil {
		return Summary{}, err
	}
	if plan.Catalog, plan.Overrides, err = from.decoding.Adopt(ctx, a.Knowledge); err != nil {
		return Summary{}, err
	}
	plan.Ledger = a.Deriving.Ledger(plan.Settings())
	o.Overrides, o.Patience = plan.Overrides, plan.Patience()
	s := newStoring(a, o, plan.IsLive())
	return s.run(ctx, func() error { return plan.Pump(ctx, s.writer.Import) })
}
