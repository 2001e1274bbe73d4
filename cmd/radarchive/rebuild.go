package main

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/cli"
	"github.com/radarchive/radarchive/internal/pipeline"
	"github.com/radarchive/radarchive/internal/storage"
)

func rebuildCommand() *cobra.Command {
	decoding := cli.Decoding{Archived: true}
	cmd := &cobra.Command{
		Use:   "rebuild [--from TIME] [--to TIME] [flags]",
		Short: "Derive the report tables again from the raw bytes",
		Long: "Derive the report tables again from the raw bytes, so that a new definition, another\n" +
			"edition or a later release reaches old data. It is safe beside running archivers. The\n" +
			"range grows to whole raw groups, by up to five minutes. CATEGORY=auto undoes an --edition.",
		Example: `  radarchive rebuild --definition vendor.def
  radarchive rebuild --from 2023-05-02 --to 2023-05-03 --edition 21@20/219=2.1`,
	}
	selection := selectionFlags(cmd)
	decoding.AddFlags(cmd.Flags())
	check := func([]string) error { return checkSelection(selection) }
	return withArchive(cmd, check, func(ctx context.Context, a *storage.Archive) error {
		_, overrides, err := decoding.Adopt(ctx, a)
		if err != nil {
			return err
		}
		began := time.Now()
		rebuilder, err := rebuilding(a, pipeline.Options{Overrides: overrides}, func(r *pipeline.Rebuilder) error {
			if err := r.Rebuild(ctx, *selection); err != nil {
				return err
			}
			return r.Settle(ctx)
		})
		cli.LogSummary("rebuilt", &rebuilder.Summary, time.Since(began))
		return err
	})
}

// rebuilding runs a rebuilder behind a progress bar. A damaged group is a failure, once the rest is done.
func rebuilding(a *storage.Archive, o pipeline.Options, run func(*pipeline.Rebuilder) error) (*pipeline.Rebuilder, error) {
	var done atomic.Int64
	o.Patience, o.Committed = cli.FilePatience, func(s *pipeline.Summary) { done.Add(s.Bytes) }
	rebuilder, endProgress := pipeline.NewRebuilder(a, o), func() {}
	rebuilder.Planned = func(bytes int64) {
		endProgress()
		done.Store(0)
		endProgress = cli.ShowProgress("rebuilding", bytes, &done)
	}
	err := run(rebuilder)
	endProgress()
	return rebuilder, errors.Join(err, damage(rebuilder.Damaged))
}
