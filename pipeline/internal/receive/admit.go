package receive

import (
	"context"

	"golang.org/x/sync/errgroup"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/source"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/utc"
)

// admit asks Admit about files that have been checked.
func (p *Plan) admit(ctx context.Context, files ...*file) error {
	if p.Admit == nil || len(files) == 0 {
		return nil
	}
	var recordings []source.Recording
	for _, f := range files {
		read := func(ctx context.Context, each func(packet.Run) error) error { return p.readAhead(ctx, f, each) }
		recordings = append(recordings, source.Recording{Label: f.label, Day: utc.Of(f.date), Read: read})
	}
	err := p.Admit(ctx, recordings...)
	if ctx.Err() != nil {
		return ErrInterrupted
	}
	return err
}

// readAhead reads a file with a plan of its own, so that progress and warnings are not counted twice.
func (p *Plan) readAhead(ctx context.Context, f *file, each func(packet.Run) error) error {
	trial := &Plan{Options: p.Options, isTrial: true}
	trial.Warnings = textfmt.DiscardWarnings()
	runs := make(chan packet.Run)
	both, ctx := errgroup.WithContext(ctx)
	both.Go(func() error {
		defer close(runs)
		// What cannot be read is reported when the file is stored, after all that comes before it.
		_ = trial.readFile(ctx, ctx, f, runs)
		return context.Cause(ctx)
	})
	both.Go(func() error {
		for run := range runs {
			if err := each(run); err != nil {
				return err
			}
		}
		return nil
	})
	return both.Wait()
}
