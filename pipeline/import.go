package pipeline

import (
	"context"
	"errors"
	"slices"

	"github.com/radarchive/radarchive/internal/jobs"
	"github.com/radarchive/radarchive/internal/usage"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/ingest"
)

// Import stores an intake in an archive, without Kafka.
func Import(ctx context.Context, from *Intake, into *storage.Archive) (Summary, error) {
	return importWith(ctx, from, into, ingest.Options{})
}

// ImportCold is Import for old recordings.
// It stores them in the archive's cold tier, and only their flights and summaries in the database.
func ImportCold(ctx context.Context, from *Intake, into *storage.Archive) (Summary, error) {
	if from.listens {
		return Summary{}, usage.Mark(errors.New(
			"only recordings can go straight to the cold tier; a live feed gets there with age"))
	}
	if err := into.Cold.RefuseUnwritable(ctx); err != nil {
		return Summary{}, err
	}
	return importWith(ctx, from, into, ingest.Options{Cold: true})
}

func importWith(ctx context.Context, from *Intake, into *storage.Archive, o ingest.Options) (_ Summary, err error) {
	a, plan := into, from.plan
	if err := a.DB.RefuseReadOnly(ctx); err != nil {
		return Summary{}, err
	}
	plan.Catalog, plan.Overrides, err = from.decoding.Adopt(ctx, a.Metadata)
	if err != nil {
		return Summary{}, err
	}
	plan.StateStore = a.Ingest.StateStore(plan.Settings())
	plan.Admit = a.Retention.RefuseOverdue
	o.Overrides = plan.Overrides
	o.Patience = plan.Patience()
	var s *storing
	if plan.IsLive() {
		s = newLiveStoring(a, o)
		s.upkeep = slices.DeleteFunc(s.upkeep, func(k jobs.Kind) bool { return k.Scope == jobs.Archivers })
	} else {
		s = newFileStoring(a, o)
	}
	return s.run(ctx, func() error { return plan.Run(ctx, s.writer.Import) })
}
