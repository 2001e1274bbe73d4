package cli

import (
	"context"

	"github.com/spf13/pflag"

	"github.com/radarchive/radarchive/internal/recording"
	"github.com/radarchive/radarchive/internal/source"
	"github.com/radarchive/radarchive/internal/usage"
	"github.com/radarchive/radarchive/pipeline"
)

// AddDecodingFlags adds --edition and --definition. Set archived if the command has an archive.
func AddDecodingFlags(flags *pflag.FlagSet, d *pipeline.Decoding, archived bool) {
	flags.StringSliceVar(&d.Editions, "edition", nil,
		"use this edition instead of detecting it: `CATEGORY[@SAC/SIC]=EDITION`, such as 21=2.1")
	help := "a `FILE` that defines a category or an SP field; may be repeated"
	if archived {
		help += ". The archive keeps it"
	}
	flags.StringArrayVar(&d.Definitions, "definition", nil, help)
}

// Input is the flags of a command that reads sources.
type Input struct {
	Archived bool // the command has an archive
	Undated  bool // the command stores nothing anywhere, and so needs no dates

	input pipeline.Input
}

// AddFlags adds --format and its companions.
func (in *Input) AddFlags(flags *pflag.FlagSet) {
	AddDecodingFlags(flags, &in.input.Decoding, in.Archived)
	if !in.Undated {
		flags.Var(Date(&in.input.Date), "date",
			"the day, in UTC, on which a recording starts that does not say so itself (default: by its path)")
		flags.StringVar(&in.input.DatePattern, "date-pattern", "",
			"how to read the day in a path, as a `PATTERN` such as %y%m%d")
		flags.BoolVar(&in.input.Watch, "watch", false, "go on following the folders and files as they grow and change")
		AddDedupFlag(flags, &in.input.KeepCopies)
	}
	flags.Var(Zone(&in.input.Zone), "zone",
		"the time zone of the recorder's stamps and file names, such as Europe/Madrid (default: UTC)")
	flags.Var(Choice(&in.input.Format, recording.FormatNames()...), "format",
		"the recordings' format, instead of recognising it")
	flags.DurationVar(&in.input.ExitWhenIdle, "exit-when-idle", 0,
		"end once the live feeds and watched files have been silent for this long")
}

// SourcesHelp describes the arguments that With takes.
const SourcesHelp = `A SOURCE is a file, a folder, - for standard input, or a live feed:
  udp://ADDRESS:PORT   unicast, broadcast or multicast; ?interface=eth1&sender=IP&buffer=64MiB
  tcp://HOST:PORT      connects; with ?listen it accepts connections, from any sender=IP
NAME= before it names the feed. A recording's format and compression are recognised by content.`

// With returns the input of the flags, a command's arguments and the feeds of a configuration file.
func (in *Input) With(args []string, configured ...source.Source) (pipeline.Input, error) {
	input := in.input
	sources := make([]source.Source, len(args))
	for i, arg := range args {
		var err error
		if sources[i], err = source.Parse(arg); err != nil {
			return input, usage.Mark(err)
		}
	}
	for _, s := range append(sources, configured...) {
		input.Sources = append(input.Sources, pipeline.Source{Feed: s.Name, Location: s.Location})
	}
	return input, nil
}

// Open opens the input that With returns.
func (in *Input) Open(ctx context.Context, args []string, configured ...source.Source) (*pipeline.Intake, error) {
	input, err := in.With(args, configured...)
	if err != nil {
		return nil, err
	}
	return input.Open(ctx)
}
