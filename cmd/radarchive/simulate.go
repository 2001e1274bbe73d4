package main

import (
	"bufio"
	"errors"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/cli"
	"github.com/radarchive/radarchive/internal/replay"
	"github.com/radarchive/radarchive/internal/simulate"
	"github.com/radarchive/radarchive/internal/usage"
	"github.com/radarchive/radarchive/internal/utc"
)

// simulatedTraffic is fixed, so that a seed gives the same file on any day.
var simulatedTraffic = simulate.Options{
	Seed:     1,
	Start:    time.Date(2025, 6, 1, 12, 0, 0, 0, time.UTC),
	Aircraft: 120,
	Radars:   4,
}

func simulateCommand() *cobra.Command {
	o := simulatedTraffic
	start := o.Start.UnixNano()
	cmd := &cobra.Command{
		Use:   "simulate --out TARGET [flags]",
		Short: "Invent flights, and send what radars would say of them",
		Long: "Invent flights around the western Mediterranean, and send what radars would say\n" +
			"of them. Every report is marked as simulated. The same flags give the same bytes.",
		Example: `  radarchive simulate --duration 1h --out traffic.ast
  radarchive simulate --size 1GB --aircraft 2000 --radars 12 --seed 7 --out big.ast
  radarchive simulate --flaws 2:azimuth-bias=0.3,no-mode-s --truth truth.csv --out flawed.ast
  radarchive simulate --separate --adsb --flaws adsb:spoofed=0.1/120/360 --out spoofed.ast
  radarchive simulate --out udp://127.0.0.1:8600`,
		Args: cobra.NoArgs,
	}
	out := playbackFlags(cmd)
	flags := cmd.Flags()
	flags.Uint64Var(&o.Seed, "seed", o.Seed, "picks the flights")
	flags.IntVar(&o.Aircraft, "aircraft", o.Aircraft, "aircraft in the air at any time")
	flags.IntVar(&o.Radars, "radars", o.Radars, "radars that watch them")
	flags.BoolVar(&o.ADSB, "adsb", false, "add an ADS-B ground station: CAT021 with its expansion field")
	flags.BoolVar(&o.Directed, "directed", false, "add directed interrogations: CAT007 with its expansion field")
	flags.BoolVar(&o.Encounter, "encounter", false,
		"add two flights that pass too close after "+simulate.EncounterAt.String()+", with ACAS advisories")
	flags.DurationVar(&o.Duration, "duration", 0, "how much traffic (default: 10m, unless --size is given)")
	flags.BoolVar(&o.Separate, "separate", false, "keep aircraft 5 NM or 1,000 ft apart, but for those of --encounter")
	flags.Var(cli.Func("SENSOR:FLAWS", o.AddFlaws), "flaws",
		"give a radar, by its number from 1, or adsb some of: "+simulate.FlawsSyntax()+"; may be repeated")
	flags.Float64Var(&o.SharedSquawk, "shared-squawk", 0, "the share of the aircraft that all squawk 2000")
	truth := flags.String("truth", "",
		"write what each report is of, where that really was and what is false in it, to this CSV `FILE`")
	flags.Var(cli.Size(&o.Size), "size", "how many bytes, such as 1GB")
	flags.Var(cli.Time(&start),
		"start", "when the traffic starts (default: now to a network, "+utc.Format(start)+" to a file)")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := out.check(); err != nil {
			return usage.Mark(err)
		}
		o.Start = time.Unix(0, start)
		if out.destination.IsNetwork() && !flags.Changed("start") {
			o.Start = time.Now()
		}
		if o.Duration == 0 && o.Size == 0 {
			o.Duration = 10 * time.Minute
		}
		if o.Aircraft < 0 || o.Aircraft > 100_000 || o.Radars < 1 || o.Radars > simulate.MaxRadars || o.Duration < 0 ||
			start < 0 || o.Start.Year() > 2200 {
			return usage.Errorf("simulate takes 0 to 100000 aircraft, 1 to %d radars, "+
				"a positive duration and a start from 1970 to 2200",
				simulate.MaxRadars)
		}
		for number := range o.Flaws {
			if number > o.Radars {
				return usage.Errorf("--flaws names radar %d, but --radars is %d", number, o.Radars)
			}
		}
		if !o.ADSB && o.ADSBFlaws != (simulate.Flaws{}) {
			return usage.Errorf("--flaws names adsb, which needs --adsb")
		}
		if o.Separate && o.Aircraft > simulate.MaxSeparated {
			return usage.Errorf("--separate has room for at most %d aircraft", simulate.MaxSeparated)
		}
		if isShare := o.SharedSquawk >= 0 && o.SharedSquawk <= 1; !isShare {
			return usage.Errorf("--shared-squawk takes a number from 0 to 1")
		}
		play := func() error { return out.play(cmd.Context(), replay.From(simulate.New(o).Next), o.Size) }
		if *truth == "" {
			return play()
		}
		file, err := os.Create(*truth)
		if err != nil {
			return err
		}
		lines := bufio.NewWriter(file)
		o.Truth = lines
		return errors.Join(play(), lines.Flush(), file.Close())
	}
	return cmd
}
