package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/cli"
	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/evaluation/assessment"
	"github.com/radarchive/radarchive/internal/export"
	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/storage"
)

// evaluating is one run of the evaluate command.
type evaluating struct {
	request                   evaluation.Request
	set                       *assessment.Set
	area, limits, format, out string
}

func evaluateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "evaluate --sensor SAC/SIC [--from TIME] [--to TIME] [flags]",
		Short: "Judge a sensor: detection, accuracy, bias and conformance",
		Long: "Judge a sensor against what the archive's other sensors saw of the same flights.\n" +
			"With --limits, the exit status is 3 if a limit is missed or cannot be judged.\n\n" +
			"The built-in sets of limits:\n  " + strings.Join(assessment.SetNames(), "\n  "),
		Example: `  radarchive evaluate --sensor 20/129 --from 2023-05-02 --to 2023-05-03 --out report.html
  radarchive evaluate --sensor 226/232 --reference tracks --limits eurocontrol-1997-ssr
  radarchive evaluate --sensor 0/107 --category 20 --area apron.geojson --limits ours.yaml --output json`,
	}
	e := &evaluating{format: "table"}
	flags := cmd.Flags()
	r := &e.request
	flags.Var(cli.Func("SAC/SIC", func(text string) (err error) {
		r.Sensor, err = sensor.Parse(text)
		return err
	}), "sensor", "the sensor to judge, such as 20/129")
	flags.Var(cli.Func("N", func(text string) (err error) {
		r.Category, err = strconv.Atoi(strings.TrimPrefix(strings.ToUpper(text), "CAT"))
		if err != nil || r.Category < 1 || r.Category > 255 {
			return errors.New("give a category from 1 to 255, such as 48")
		}
		return nil
	}), "category", "its category, if it sends targets in several")
	addRangeFlags(flags, &r.Span, "report time")
	flags.Var(cli.Func("adsb|tracks|SAC/SIC", func(text string) (err error) {
		r.Reference, err = evaluation.ParseReference(text)
		return err
	}), "reference", "what to compare it with (default: the best there is)")
	flags.StringVar(&e.area, "area", "",
		"judge only inside the polygons of this GeoJSON `FILE` (default: where the sensor does see)")
	flags.StringVar(&e.limits, "limits", "", "a built-in set of limits, or a YAML file of your own: `NAME|FILE`")
	flags.Var(cli.Func("DURATION", func(text string) (err error) {
		r.UpdateInterval, err = time.ParseDuration(text)
		if err != nil || r.UpdateInterval < assessment.ShortestInterval || r.UpdateInterval > assessment.LongestInterval {
			return fmt.Errorf("give a time from %gs to %gs, such as 4.8s",
				assessment.ShortestInterval.Seconds(), assessment.LongestInterval.Seconds())
		}
		return nil
	}), "update-interval", "how often a report is due (default: as the limits say, or as measured)")
	flags.StringVar(&r.Edition, "edition", "", "judge by the rules of this `EDITION` of its category, such as 1.25")
	flags.VarP(cli.Choice(&e.format, "table", "json"), "output", "o", "how to print the result")
	flags.StringVar(&e.out, "out", "", "also write a report to this .html `FILE`")
	require(cmd, "sensor")
	return withArchive(cmd, func([]string) error { return e.check(cmd) }, e.run)
}

// check reads a file whose flag is given even if its name is empty: a script's unset variable must not pass for no limits.
func (e *evaluating) check(cmd *cobra.Command) (err error) {
	if cmd.Flags().Changed("area") {
		e.request.Area, err = geo.ReadArea(e.area)
		if err != nil {
			return fmt.Errorf("--area: %w", err)
		}
	}
	if cmd.Flags().Changed("limits") {
		e.set, err = assessment.ReadSet(e.limits)
		if err != nil {
			return fmt.Errorf("--limits: %w", err)
		}
	}
	if cmd.Flags().Changed("out") {
		if err := checkReportPath(e.out); err != nil {
			return fmt.Errorf("--out %s: %w", e.out, err)
		}
	}
	return checkRange(e.request.Span)
}

func checkReportPath(path string) error {
	info, err := os.Stat(path)
	if extension := strings.ToLower(filepath.Ext(path)); extension != ".html" && extension != ".htm" ||
		err == nil && info.IsDir() {
		return errors.New("name a file that ends in .html")
	}
	trial, err := os.CreateTemp(filepath.Dir(path), ".radarchive-*")
	if err != nil {
		return fmt.Errorf("cannot write in its folder: %w", cmp.Or(errors.Unwrap(err), err))
	}
	return errors.Join(trial.Close(), os.Remove(trial.Name()))
}

func (e *evaluating) run(ctx context.Context, a *storage.Archive) error {
	v, err := assessment.Assess(ctx, a.Evaluations, e.request, e.set)
	if err != nil {
		return err
	}
	if e.out != "" {
		if err := export.WriteWhole(e.out, v.WriteReport); err != nil {
			return err
		}
		slog.Info("wrote " + e.out)
	}
	write := v.WriteTable
	if e.format == "json" {
		write = v.WriteJSON
	}
	err = write(os.Stdout)
	if v.Incomplete != nil {
		return fmt.Errorf("the evaluation is incomplete: %w", v.Incomplete)
	}
	// A reader that leaves early must not turn a missed limit into a success.
	if missed, unjudged := v.Unmet(); missed+unjudged > 0 && (err == nil || cli.IsReaderGone(err)) {
		return cli.Unmet(v.Outcome())
	}
	return err
}
