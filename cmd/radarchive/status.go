package main

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"os"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/inventory"
	"github.com/radarchive/radarchive/internal/metrics"
	"github.com/radarchive/radarchive/internal/results"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage"
)

func statusCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "status [flags]",
		Short: "List imports, feeds, editions and gaps, and what the services are doing",
		Example: `  radarchive status
  radarchive status --service 127.0.0.1:9480 --service 127.0.0.1:9481`,
	}
	services := cmd.Flags().StringSlice("service", nil, "also show the ingestor or archiver whose --metrics is `HOST:PORT`")
	return withArchive(cmd, nil, func(ctx context.Context, a *storage.Archive) error {
		span, err := inventory.Extent(ctx, a.DB)
		if err != nil {
			return err
		}
		filled := !span.IsEmpty()
		fmt.Println("The archive is " + a.Schema.Engine() + ".")
		if filled {
			fmt.Printf("It holds packets received %s.\n", span)
		} else {
			fmt.Println("It is empty: fill it with radarchive import, or with an archiver.")
		}
		s, err := a.Cold.Setting(ctx)
		if err != nil {
			return err
		}
		if s.Location != "" {
			fmt.Println(describeCold(s))
			fmt.Print(a.Cold.Condition(ctx))
		}
		backlog, err := a.Ingest.Backlog(ctx)
		if err != nil {
			return err
		}
		if backlog.Days > 0 {
			fmt.Println(backlog.String() + ".")
		}
		pending, err := flights.Pending(ctx, a.DB, utc.AllTime)
		if err != nil {
			return err
		}
		if pending {
			fmt.Println("Some flights are not up to date yet. " + flights.PendingAdvice + ".")
		}
		if err := printUpkeep(ctx, a); err != nil {
			return err
		}
		for _, section := range [][2]string{
			{"Imports", inventory.ImportsQuery},
			{"Feeds", inventory.FeedsQuery},
			{"Editions", inventory.EditionsQuery},
			{"Gaps", inventory.GapsQuery},
		} {
			if filled {
				fmt.Printf("\n%s\n", section[0])
				err = cmp.Or(err, printQuery(ctx, a, "table", section[1]))
			}
		}
		for _, address := range *services {
			err = cmp.Or(err, printService(ctx, address))
		}
		return err
	})
}

// printUpkeep lists the tasks that have failed, if there are any.
func printUpkeep(ctx context.Context, a *storage.Archive) error {
	failures, err := a.Jobs.Failures(ctx)
	if err != nil || len(failures) == 0 {
		return err
	}
	fmt.Printf("\nUpkeep has failed for %s. "+
		"Archivers try again now and then, and radarchive rebuild --pending does so at once.\n",
		textfmt.Count(int64(len(failures)), "task"))
	const maxListed = 20
	for _, f := range failures[:min(len(failures), maxListed)] {
		state := "failing"
		if f.SetAside {
			state = "set aside"
		}
		fmt.Printf("  %s %s: %s, since %s UTC: %s\n", f.Kind, f.Task, state, f.Since.UTC().Format(time.DateTime), f.Cause)
	}
	if len(failures) > maxListed {
		fmt.Println("  The view upkeep_failures has the rest.")
	}
	return nil
}

func printService(ctx context.Context, address string) error {
	readings, err := metrics.Read(ctx, address)
	if err != nil {
		return fmt.Errorf("the service at %s does not answer: %w", address, err)
	}
	fmt.Printf("\nService at %s\n", address)
	out := bufio.NewWriter(os.Stdout)
	table := results.NewWriter("table", out)
	err = table.Begin([]results.Column{{Name: "measure"}, {Name: "of"}, {Name: "value", Kind: results.Number}})
	for _, r := range readings {
		err = cmp.Or(err, table.Row([][]byte{[]byte(r.Name), []byte(r.Of), []byte(humanize.CommafWithDigits(r.Value, 3))}))
	}
	return cmp.Or(err, table.End(), out.Flush())
}
