package pipeline

import (
	"context"

	"github.com/radarchive/radarchive/storage"
)

// Import stores an intake in an archive, without Kafka. Live feeds get a spool in the user's state folder.
func Import(ctx context.Context, from *Intake, into *storage.Archive) (Summary, error) {
	return Importer{}.runOn(ctx, from, into)
}

// ImportCold is Import for old recordings.
// It stores them in the archive's cold tier, and only their flights and summaries in the database.
func ImportCold(ctx context.Context, from *Intake, into *storage.Archive) (Summary, error) {
	return Importer{Cold: true}.runOn(ctx, from, into)
}

// runOn is Run for an archive that is open already.
func (i Importer) runOn(ctx context.Context, from *Intake, a *storage.Archive) (Summary, error) {
	i.Archive.Location = a.Location
	return i.run(ctx, from, func(context.Context) (*storage.Archive, error) { return a, nil })
}
