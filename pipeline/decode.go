package pipeline

import (
	"context"
	"io"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/pipeline/internal/printer"
	"github.com/radarchive/radarchive/storage/ingest/commit"
)

// Decode writes every field of every record of an input, as a line of JSON each or else as text for people.
// It needs neither an archive nor a date, and of its summary only Rejects is set.
func Decode(ctx context.Context, in Input, to io.Writer, asText bool) (Summary, error) {
	intake, err := in.open(ctx, true)
	if err != nil {
		return Summary{}, err
	}
	defer intake.Close()
	if intake.undecodable != nil {
		return Summary{}, intake.undecodable
	}
	p := printer.New(to, asText, intake.plan.Catalog, intake.plan.Overrides)
	if err := intake.plan.Run(ctx, func(_ context.Context, runs <-chan packet.Run) error {
		return p.Print(runs)
	}); err != nil {
		return Summary{}, err
	}
	(&commit.Stats{Notes: p.Notes}).LogWarnings()
	return Summary{Rejects: p.Rejects}, intake.plan.Damage()
}
