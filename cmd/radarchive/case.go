package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/radarchive/radarchive/internal/casefile"
	"github.com/radarchive/radarchive/internal/cli"
	"github.com/radarchive/radarchive/internal/encounter"
	"github.com/radarchive/radarchive/internal/export"
	"github.com/radarchive/radarchive/internal/filter"
	"github.com/radarchive/radarchive/internal/inventory"
	"github.com/radarchive/radarchive/internal/replay"
	"github.com/radarchive/radarchive/internal/textfile"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/usage"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/raw"
)

func caseCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "case --from TIME --to TIME [--flight ID]… [--key FILE] --out FILE.zip",
		Short: "Write the evidence of a range of time to one signed zip, or check one",
		Long: "Write one zip with the original packets of a range of time, the chosen flights'\n" +
			"reports, the sites, editions and gaps, and a report of the encounter.\n" +
			"The range is put on hold, so that retention spares it.",
		Example: `  radarchive flights BAW473
  radarchive case --from "2023-05-02 08:19" --to "2023-05-02 08:25" \
      --flight 20230502-080600-407844 --flight 20230502-080000-4D2449 --key case.key --out case.zip
  radarchive case check case.zip --key case.pub`,
	}
	cmd.AddCommand(caseCheckCommand())
	r := casefile.Request{Limits: encounter.UsualLimits}
	var chosen filter.Filter
	var path string
	flags := cmd.Flags()
	var by string
	addRequiredRangeFlags(cmd, &r.Span)
	flags.Var(cli.Choice(&by, replay.ByReceiveTime, replay.ByReportTime), "by",
		"the clock that picks the packets; by default that of receipt, unless it would miss the flights' reports")
	flags.Var(cli.Func("ID", func(text string) error { return chosen.Add("flight", text) }), "flight",
		"a flight to report on, as radarchive flights lists them; may be repeated")
	addLimitFlags(flags, &r.Limits)
	readKey := signingFlags(flags, "key", "the case")
	flags.StringVar(&path, "out", "", "the `FILE.zip` to write")
	require(cmd, "out")
	check := func([]string) (err error) {
		if !strings.EqualFold(filepath.Ext(path), ".zip") || strings.Contains(path, "://") {
			return fmt.Errorf("--out %s: name a file that ends in .zip", path)
		}
		r.Flights = chosen.Flights
		if by != "" {
			r.ByReportTime = new(by == replay.ByReportTime)
		}
		r.Program = program(cmd)
		r.Key, err = readKey()
		if err != nil {
			return err
		}
		return checkHeldRange(r.Span)
	}
	return withArchive(cmd, check, func(ctx context.Context, a *storage.Archive) error { return makeCase(ctx, a, r, path) })
}

// addLimitFlags adds those that say which flights were close, under the names that close_pairs has for them.
func addLimitFlags(flags *pflag.FlagSet, limits *encounter.Limits) {
	add := func(name, unit string, low, high float64, set func(float64), help string) {
		flags.Var(cli.Func(unit, func(text string) error {
			n, err := strconv.ParseFloat(text, 64)
			inRange := n >= low && n <= high // false for NaN
			if err != nil || !inRange {
				return fmt.Errorf("give a number from %g to %g", low, high)
			}
			set(n)
			return nil
		}), name, help)
	}
	add("within-nm", "NM", encounter.MinNM, encounter.MaxNM, func(n float64) { limits.NM = n },
		fmt.Sprintf("the horizontal limit of the report's findings (default %g)", limits.NM))
	add("within-ft", "FEET", encounter.MinFt, encounter.MaxFt, func(n float64) { limits.Ft = n },
		fmt.Sprintf("their vertical limit (default %g)", limits.Ft))
	add("lowest-level", "FL", encounter.MinLevel, encounter.MaxLevel, func(n float64) { limits.LowestLevel = &n },
		"the flight level below which those limits do not count")
}

// signingFlags adds those of a key. What it returns gives nil if none was named.
func signingFlags(flags *pflag.FlagSet, name, what string) func() (*casefile.PrivateKey, error) {
	path := flags.String(name, "", "sign "+what+" with the Ed25519 private key in this `FILE`, from openssl or ssh-keygen")
	passphraseFile := flags.String("passphrase-file",
		"", "a `FILE` with the passphrase of --"+name+", if that is an OpenSSH key")
	return func() (*casefile.PrivateKey, error) {
		if !flags.Changed(name) && *path == "" {
			return nil, nil
		}
		passphrase, err := cli.ReadSecret(*passphraseFile)
		if err != nil {
			return nil, fmt.Errorf("--passphrase-file: %w", err)
		}
		return readKeyFile(name, *path, func(text string) (*casefile.PrivateKey, error) {
			return casefile.ParsePrivateKey(text, passphrase)
		})
	}
}

// readKeyFile refuses an empty path, which is how a script's unset variable would switch signing or checking off.
func readKeyFile[Key any](flag, path string, parse func(string) (*Key, error)) (*Key, error) {
	if path == "" {
		return nil, fmt.Errorf("--%s is empty", flag)
	}
	text, err := textfile.Read(path)
	if err != nil {
		return nil, fmt.Errorf("--%s: %w", flag, err)
	}
	key, err := parse(text)
	if err != nil {
		return nil, fmt.Errorf("--%s %s: %w", flag, path, err)
	}
	return key, nil
}

func makeCase(ctx context.Context, a *storage.Archive, r casefile.Request, path string) error {
	var made casefile.Written
	out := &countingWriter{}
	endProgress := cli.ShowProgress("writing", 0, out.bytes.Load)
	err := export.WriteWhole(path, func(file io.Writer) (err error) {
		out.to = file
		made, err = casefile.Write(ctx, a, r, out)
		return err
	})
	endProgress()
	if errors.Is(err, casefile.ErrEmpty) {
		selection := raw.Selection{Span: r.Span, ByReportTime: r.ByReportTime != nil && *r.ByReportTime}
		return errors.Join(err, inventory.ExplainEmpty(ctx, a, selection))
	}
	if err != nil {
		return err
	}
	for _, note := range made.Notes {
		slog.Warn(note)
	}
	signed := "It is not signed"
	if r.Key != nil {
		signed = "It is signed with the key " + r.Key.Fingerprint()
	}
	slog.Info(fmt.Sprintf("wrote %s (%s), with %s and %s. %s", path, textfmt.Bytes(out.bytes.Load()),
		textfmt.Count(made.Packets, "packet"), textfmt.Count(int64(len(made.Flights)), "flight"), signed))
	if made.Hold == nil {
		return nil
	}
	slog.Info(fmt.Sprintf("hold %d keeps its range from retention", *made.Hold))
	if err := updateColdTier(ctx, a); err != nil { // the case is made all the same
		slog.Warn("the cold tier's catalogue does not have the hold yet", "error", err)
	}
	return nil
}

func caseCheckCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check FILE.zip [--key PUBLIC-FILE]",
		Short: "Check that a case is whole, and who signed it",
		Long: "Check every file of a case against its manifest, and with --key the signature.\n" +
			"It needs no database, unpacks nothing, and exits with 1 if anything is wrong.",
		Example: "  radarchive case check case.zip --key case.pub",
		Args:    cobra.ExactArgs(1),
	}
	keyFile := cmd.Flags().String("key", "", "the `FILE` of the public key that must have signed it")
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		var trusted *casefile.PublicKey
		if cmd.Flags().Changed("key") || *keyFile != "" {
			trusted, err = readKeyFile("key", *keyFile, casefile.ParsePublicKey)
			if err != nil {
				return usage.Mark(err)
			}
		}
		return checkCase(cmd.Context(), args[0], trusted)
	}
	return cmd
}

func checkCase(ctx context.Context, path string, trusted *casefile.PublicKey) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	if !info.Mode().IsRegular() {
		return fmt.Errorf("%s is not a file; give the zip itself", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	c, err := casefile.Check(ctx, file, info.Size(), trusted)
	if err != nil {
		return fmt.Errorf("%s is refused: %w", path, err)
	}
	if len(c.Faults) > 0 {
		fmt.Println(strings.Join(c.Faults, "\n"))
		return fmt.Errorf("%s fails the check, with %s", path, textfmt.Count(int64(len(c.Faults)), "fault"))
	}
	origin := "Its origin was not checked: it is not signed."
	if trusted != nil {
		origin = "It is signed with the key that you gave, " + trusted.Fingerprint() + "."
	} else if c.Signer != nil {
		origin = "Its origin was not checked: give --key with the signer's public key. It claims the key " +
			c.Signer.Fingerprint() + "."
	}
	_, err = fmt.Printf("%s is whole: %d files, with the packets %s.\nIt says that %s made it at %s. "+
		"Its manifest's SHA-256 is %s.\n%s\n",
		path, c.Files, utc.Span{From: utc.Of(c.From), To: utc.Of(c.To)}, textfmt.Printable(c.Who), c.CreatedAt.UTC().
			Format(time.DateTime), c.Digest, origin)
	return err
}
