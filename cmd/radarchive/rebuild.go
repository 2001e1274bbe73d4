package main

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"math"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/cli"
	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/internal/textfmt"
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
  radarchive rebuild --from 2023-05-02 --to 2023-05-03 --edition 21@20/219=2.1`,
	}
	selection := selectionFlags(cmd)
	pending := cmd.Flags().Bool("pending", false, "only finish what is out of date, such as the reports of an earlier release")
	cmd.MarkFlagsMutuallyExclusive("pending", "from")
	cmd.MarkFlagsMutuallyExclusive("pending", "to")
	cmd.MarkFlagsMutuallyExclusive("pending", "feed")
	cli.AddDecodingFlags(cmd.Flags(), &decoding, true)
	check := func([]string) error { return checkRange(selection.Span) }
	return withArchive(cmd, check, func(ctx context.Context, a *storage.Archive) error {
		_, overrides, err := metadata.Decoding(decoding).Adopt(ctx, a.Metadata)
		if err != nil {
			return err
		}
		began := time.Now()
		o, endProgress := rebuildOptions()
		o.Overrides = overrides
		rebuilt := &commit.Summary{}
		if *pending {
			o.Backlog = math.MaxInt64
		} else {
			rebuilt, err = a.Ingest.Rebuild(ctx, *selection, o)
		}
		if err == nil {
			var settled *commit.Summary
			settled, err = a.Ingest.Settle(ctx, o)
			rebuilt.Merge(settled)
		}
		endProgress()
		rebuilt.Log("rebuilt", time.Since(began))
		return errors.Join(cmp.Or(err, a.Ingest.LogBacklog(ctx)), raw.Damage(rebuilt.Damaged))
	})
}

// rebuildOptions draw a progress bar for each range that is rebuilt, until end is called.
func rebuildOptions() (o ingest.Options, end func()) {
	var done atomic.Int64
	endProgress := func() {}
	o.Backlog = ingest.BacklogShare
	o.Patience, o.Committed = retry.Patience, func(s *commit.Summary) { done.Add(s.Bytes) }
	o.Planned = func(bytes int64) {
		endProgress()
		done.Store(0)
		endProgress = cli.ShowProgress("rebuilding", bytes, done.Load)
	}
	return o, func() { endProgress() }
}

// settle brings stored reports up to date with what a command has changed.
func settle(ctx context.Context, a *storage.Archive) error {
	o, endProgress := rebuildOptions()
	settled, err := a.Ingest.Settle(ctx, o)
	if endProgress(); ctx.Err() != nil {
		return errors.New("interrupted; the next import, archiver or sensor command brings the remaining reports up to date")
	}
	if settled.Packets > 0 {
		slog.Info("derived the reports of " + textfmt.Count(settled.Packets, "packet") + " again")
	}
	return errors.Join(err, raw.Damage(settled.Damaged))
}
