package main

import (
	"context"
	"fmt"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/cli"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/verify"
	"github.com/radarchive/radarchive/storage"
)

func verifyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "verify [--from TIME] [--to TIME] [flags]",
		Short: "Check the raw bytes, their numbering, and the rows derived from them",
		Long: "Check the checksum of each raw group and cold file, that no packet is missing or stored twice,\n" +
			"and that each packet has the rows and rejects that its bytes give. It prints a line for each\n" +
			"fault, and then exits with 1. It changes nothing, and is safe beside running archivers.",
		Example: `  radarchive verify
  radarchive verify --from 2023-05-02 --to 2023-05-03 --feed north`,
	}
	selection := selectionFlags(cmd)
	check := func([]string) error { return checkRange(selection.Span) }
	return withArchive(cmd, check, func(ctx context.Context, a *storage.Archive) error {
		v := &verify.Verifier{Archive: a, Found: func(fault string) { fmt.Println(textfmt.Printable(fault)) }}
		endProgress := func() {}
		v.Planned = func(bytes int64) { endProgress = cli.ShowProgress("verifying", bytes, v.Done.Load) }
		err := v.Run(ctx, *selection)
		endProgress()
		if err != nil {
			return err
		}
		if v.Expired > 0 {
			slog.Info("the reports of " + textfmt.Count(v.Expired, "raw group") + " have expired")
		}
		if v.SetAside > 0 {
			slog.Warn("the database refused the rows of " + textfmt.Count(v.SetAside,
				"raw group") + "; see rejects, remove the cause and run rebuild")
		}
		if v.Older > 0 {
			slog.Info("the rows of " + textfmt.Count(v.Older,
				"raw group") + " follow older rules, so they were only counted")
		}
		checked := fmt.Sprintf("%s, %s and %s", textfmt.Count(v.Groups, "raw group"),
			textfmt.Count(v.Packets, "packet"), textfmt.Count(v.Reports, "report"))
		if v.ColdFiles > 0 {
			checked = textfmt.Count(v.ColdFiles, "cold file") + ", " + checked
		}
		switch {
		case v.Faults > 0:
			return fmt.Errorf("found %s in %s", textfmt.Count(v.Faults, "fault"), checked)
		case v.Groups == 0:
			slog.Warn("nothing was selected; radarchive status says what the archive holds")
		default:
			slog.Info("verified " + checked)
		}
		return nil
	})
}
