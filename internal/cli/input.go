package cli

import (
	"context"
	"log/slog"
	"os"
	"slices"

	"github.com/spf13/pflag"

	"github.com/radarchive/radarchive/internal/feed"
	"github.com/radarchive/radarchive/internal/intake"
)

// Input is the flags of a command that reads sources.
type Input struct {
	Decoding
	intake.Options
	// Configured are the feeds of a configuration file.
	Configured []intake.Source
}

// AddFlags leaves out --date if Undated is set.
func (in *Input) AddFlags(flags *pflag.FlagSet) {
	in.Decoding.AddFlags(flags)
	if !in.Undated {
		flags.Var(Date(&in.Date), "date", "the day, in UTC, on which a recording starts that does not say so itself")
		flags.BoolVar(&in.Dedup, "dedup", false, DedupUsage)
	}
	flags.Var(Choice(&in.Format, feed.FormatNames()...), "format", "the recordings' format, instead of recognising it")
	flags.DurationVar(&in.ExitWhenIdle, "exit-when-idle", 0, "end once the live feeds have been silent for this long")
}

// SourcesHelp describes the arguments that Prepare takes.
const SourcesHelp = `A SOURCE is a file, a folder, - for standard input, or a live feed:
  udp://ADDRESS:PORT   unicast, broadcast or multicast; ?interface=eth1&sender=IP&buffer=64MiB
  tcp://HOST:PORT      connects; with ?listen it accepts connections, from any sender=IP
NAME= before it names the feed. A recording's format and compression are recognised by content.`

// DedupUsage describes --dedup.
const DedupUsage = "a packet that two feeds bring within two seconds makes its reports once; both raw copies stay"

// Prepare checks the sources and starts listening to the live ones.
func (in *Input) Prepare(ctx context.Context, args []string) (plan *intake.Plan, err error) {
	sources := make([]intake.Source, len(args))
	for i, arg := range args {
		if sources[i], err = intake.ParseSource(arg); err != nil {
			return nil, Usage(err)
		}
	}
	if sources = append(sources, in.Configured...); len(sources) == 0 {
		return nil, Usagef("name a file, a folder or udp://ADDRESS:PORT to read")
	}
	if !in.Date.IsZero() && slices.ContainsFunc(sources, intake.Source.IsLive) {
		slog.Warn("--date does not apply to a live feed, which is dated by this machine's clock")
	}
	o := in.Options
	if o.Catalog, o.Overrides, err = in.Load(); err != nil {
		return nil, err
	}
	o.Stdin = os.Stdin
	return intake.Prepare(ctx, sources, o)
}
