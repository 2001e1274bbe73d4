package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/cli"
	"github.com/radarchive/radarchive/internal/inventory"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/raw"
)

const holdExample = `  radarchive hold add --from "2023-05-02 08:00" --to "2023-05-02 09:00" "Occurrence 2023-114"`

func holdCommand() *cobra.Command {
	cmd := holdListCommand()
	cmd.Use, cmd.Short = "hold", "List the ranges of time that retention must spare, or add one"
	cmd.Example = "  radarchive hold\n" + holdExample + "\n  radarchive hold remove 1"
	cmd.AddCommand(holdListCommand(), holdAddCommand(), holdRemoveCommand())
	return cmd
}

func holdListCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "list", Short: "List the holds", Example: "  radarchive hold list"}
	format := outputFlag(cmd)
	return withArchive(cmd, nil, func(ctx context.Context, a *storage.Archive) error {
		return printQuery(ctx, a, *format, inventory.HoldsQuery)
	})
}

func holdAddCommand() *cobra.Command {
	var span utc.Span
	var reason string
	cmd := &cobra.Command{
		Use:   "add --from TIME --to TIME [REASON]",
		Short: "Protect a range of time from retention",
		Long: "Protect the reports and raw bytes of a range of time from retention, on every feed,\n" +
			"including what is imported later. It prints the hold's number.",
		Example: holdExample,
		Args:    cobra.ArbitraryArgs,
	}
	addRequiredRangeFlags(cmd, &span)
	check := func(args []string) error {
		reason = strings.Join(args, " ")
		return checkHeldRange(span)
	}
	return withArchive(cmd, check, func(ctx context.Context, a *storage.Archive) error {
		id, err := a.Retention.AddHold(ctx, span, reason)
		if err != nil {
			return err
		}
		if _, err := fmt.Println(id); err != nil {
			return err
		}
		held, err := a.Raw.Total(ctx, raw.Selection{Span: span})
		if err == nil {
			slog.Info(fmt.Sprintf("hold %d covers %s so far, with %s",
				id, textfmt.Count(held.Packets, "packet"), textfmt.Count(held.Reports, "report")))
			err = updateColdTier(ctx, a)
		}
		return err
	})
}

func addRequiredRangeFlags(cmd *cobra.Command, span *utc.Span) {
	cmd.Flags().Var(cli.Time(&span.From), "from", "the start of the range")
	cmd.Flags().Var(cli.Time(&span.To), "to", "the time that it ends before")
	require(cmd, "from", "to")
}

// checkHeldRange goes by the microseconds that a hold is stored in.
func checkHeldRange(span utc.Span) error {
	if span.From/int64(time.Microsecond) >= span.To/int64(time.Microsecond) {
		return errors.New("--from is not before --to")
	}
	return nil
}

func holdRemoveCommand() *cobra.Command {
	var id int64
	cmd := &cobra.Command{
		Use: "remove NUMBER", Short: "End a hold, so that retention applies to its range again",
		Example: "  radarchive hold remove 1", Args: cobra.ExactArgs(1),
	}
	check := func(args []string) (err error) {
		id, err = strconv.ParseInt(args[0], 10, 32)
		if err != nil {
			return fmt.Errorf("%q is not a hold's number; radarchive hold list shows them", args[0])
		}
		return nil
	}
	return withArchive(cmd, check, func(ctx context.Context, a *storage.Archive) error {
		found, err := a.Retention.RemoveHold(ctx, int32(id))
		if err != nil {
			return err
		}
		if !found {
			return fmt.Errorf("there is no hold %d; radarchive hold list shows them", id)
		}
		slog.Info(fmt.Sprintf("hold %d has ended", id))
		return updateColdTier(ctx, a)
	})
}
