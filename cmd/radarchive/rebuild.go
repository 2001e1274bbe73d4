package main

import (
	"cmp"
	"context"
	"errors"
	"math"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/cli"
	"github.com/radarchive/radarchive/internal/jobs"
	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/pipeline"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/ingest"
	"github.com/radarchive/radarchive/storage/ingest/commit"
	"github.com/radarchive/radarchive/storage/metadata"
	"github.com/radarchive/radarchive/storage/raw"
)

func rebuildCommand() *cobra.Command {
	var decoding pipeline.Decoding
	cmd := &cobra.Command{
		Use:   "rebuild [--from TIME] [--to TIME] [flags]",
		Short: "Derive the report tables again from the raw bytes",
		Long: "Derive the report tables again from the raw bytes, so that a new definition, another\n" +
			"edition or a later release reaches old data. It is safe beside running archivers. The\n" +
			"range grows to whole raw groups, by up to five minutes. CATEGORY=auto undoes an --edition.",
		Example: `  radarchive rebuild --definition vendor.def
  radarchive rebuild --dedup
  radarchive rebuild --from 2023-05-02 --to 2023-05-03 --edition 21@20/219=2.1`,
	}
	selection := selectionFlags(cmd)
	pending := cmd.Flags().Bool("pending", false, "only finish what is out of date, and retry the upkeep that has failed")
	cmd.MarkFlagsMutuallyExclusive("pending", "from")
	cmd.MarkFlagsMutuallyExclusive("pending", "to")
	cmd.MarkFlagsMutuallyExclusive("pending", "feed")
	dedup := cmd.Flags().Bool("dedup", false, "also remove the reports that redundant feeds have brought twice")
	cmd.MarkFlagsMutuallyExclusive("pending", "dedup")
	cli.AddDecodingFlags(cmd.Flags(), &decoding, true)
	check := func([]string) error { return checkRange(selection.Span) }
	return withArchive(cmd, check, func(ctx context.Context, a *storage.Archive) error {
		_, overrides, err := metadata.Decoding(decoding).Adopt(ctx, a.Metadata)
		if err != nil {
			return err
		}
		began := time.Now()
		r := newRebuilding()
		r.options.Overrides = overrides
		var damage error
		upkeep := jobs.Options{Backlog: math.MaxInt64}
		if !*pending {
			var rebuilt *commit.Stats
			options := r.options
			options.Dedup = *dedup
			rebuilt, err = a.Ingest.Rebuild(ctx, *selection, options)
			damage = raw.DamageError(rebuilt.Damaged)
			upkeep = ownUpkeep()
		}
		// The days that were rebuilt are finished even if another has failed.
		upkeepErr := a.WorkOff(ctx, upkeep, a.Upkeep(r.options, false)...)
		r.endProgress()
		r.total.Log("rebuilt", time.Since(began))
		return errors.Join(cmp.Or(err, upkeepErr, a.Ingest.LogBacklog(ctx)), damage)
	})
}

// rebuilding sums up what a command rebuilds, and draws a progress bar for each range.
type rebuilding struct {
	options     ingest.Options
	total       commit.Stats
	endProgress func()
}

func newRebuilding() *rebuilding {
	var done atomic.Int64
	r := &rebuilding{endProgress: func() {}}
	r.options.Patience = retry.Patience
	r.options.Committed = func(s *commit.Stats) {
		r.total.Merge(s)
		done.Add(s.Bytes)
	}
	r.options.Planned = func(bytes int64) {
		r.endProgress()
		done.Store(0)
		r.endProgress = cli.ShowProgress("rebuilding", bytes, done.Load)
	}
	return r
}
