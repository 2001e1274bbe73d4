// Command radarchive imports, queries and replays an archive of ASTERIX surveillance data.
package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/cli"
	"github.com/radarchive/radarchive/internal/usage"
	"github.com/radarchive/radarchive/storage"
)

func main() {
	root := &cobra.Command{
		Use:   "radarchive",
		Short: "Archive, query and replay ASTERIX surveillance data",
		Example: `  radarchive demo
  radarchive import --date 2023-05-02 barcelona.ast
  radarchive sql "SELECT callsign, count(*) FROM plots GROUP BY 1"
  radarchive replay --from "2023-05-02 08:10" --to "2023-05-02 08:20" --out incident.ast`,
	}
	root.AddCommand(
		demoCommand(), simulateCommand(), decodeCommand(),
		importCommand(), sensorCommand(), rebuildCommand(), forgetCommand(), statusCommand(), verifyCommand(),
		sqlCommand(), flightsCommand(), evaluateCommand(), replayCommand(), exportCommand(), connectCommand(),
		caseCommand(), serveCommand(),
		compactCommand(), coldCommand(), retentionCommand(), holdCommand(), migrateCommand(), readerCommand(),
		userCommand(), dumpCommand(), restoreCommand(),
	)
	cli.Main(root)
}

// withArchive makes cmd take --db, and run with that archive open. check, which may be nil, comes first.
func withArchive(
	cmd *cobra.Command, check func(args []string) error, run func(ctx context.Context, a *storage.Archive) error,
) *cobra.Command {
	var db cli.Database
	db.AddFlags(cmd.Flags())
	if cmd.Args == nil {
		cmd.Args = cobra.NoArgs
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if check != nil {
			if err := check(args); err != nil {
				return usage.Mark(err)
			}
		}
		a, err := db.Open(cmd.Context())
		if err != nil {
			return err
		}
		defer a.Close()
		return runOnCurrent(cmd, a, run)
	}
	return cmd
}

// program is the name and version that a file is said to be made by.
func program(cmd *cobra.Command) string { return cmd.Root().Name() + " " + cmd.Root().Version }

func require(cmd *cobra.Command, flags ...string) {
	for _, flag := range flags {
		cobra.CheckErr(cmd.MarkFlagRequired(flag))
	}
}
