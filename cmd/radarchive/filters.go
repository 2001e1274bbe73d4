package main

import (
	"errors"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/radarchive/radarchive/internal/cli"
	"github.com/radarchive/radarchive/internal/filter"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/raw"
)

var filterHelp = map[string]struct{ kind, usage string }{
	"feed":     {"NAME", "only this feed; may be repeated"},
	"category": {"N", "only these ASTERIX categories, such as 48,34"},
	"sensor":   {"SAC/SIC", "only these sensors, such as 20/129"},
	"address":  {"HEX", "only these aircraft addresses, such as 4A08EB"},
	"callsign": {"TEXT", "only these callsigns"},
	"flight":   {"ID", "only these flights, as radarchive flights lists them"},
	"squawk":   {"CODE", "only these Mode 3/A codes, such as 7700"},
}

func addFilterFlags(flags *pflag.FlagSet, f *filter.Filter) {
	for _, name := range filter.Names {
		flags.Var(cli.Func(filterHelp[name].kind, func(text string) error { return f.Add(name, text) }),
			name, filterHelp[name].usage)
	}
}

// addRangeFlags adds --from and --to, which are on the clock that they name.
func addRangeFlags(flags *pflag.FlagSet, span *utc.Span, clock string) {
	*span = utc.AllTime
	instant := func(into *int64) pflag.Value {
		return cli.Func("TIME", func(text string) (err error) {
			*into = time.Now().UnixNano()
			if !strings.EqualFold(text, "now") {
				*into, err = utc.Parse(text)
			}
			return err
		})
	}
	flags.Var(instant(&span.From), "from", "the first "+clock+" (default: the archive's start)")
	flags.Var(instant(&span.To), "to", "the "+clock+" to stop before (default: the archive's end)")
}

func checkRange(span utc.Span) error {
	if span.From > span.To {
		return errors.New("--from is after --to")
	}
	return nil
}

// selectionFlags are for commands that work on whole raw groups.
func selectionFlags(cmd *cobra.Command) *raw.Selection {
	s := &raw.Selection{}
	addRangeFlags(cmd.Flags(), &s.Span, "time of receipt")
	cmd.Flags().StringArrayVar(&s.Feeds, "feed", nil, "only the feed with this `NAME`; may be repeated")
	return s
}
