package cli

import (
	"github.com/spf13/pflag"

	"github.com/radarchive/radarchive/pipeline"
)

// AddSpoolFlags adds --spool and --spool-limit.
func AddSpoolFlags(flags *pflag.FlagSet, folder *string, limit *int64) {
	*limit = pipeline.DefaultSpoolLimit
	flags.StringVar(folder, "spool", "",
		"a `DIR` that keeps live packets until they are passed on, across restarts (default: in your state folder)")
	flags.Var(Size(limit), "spool-limit", "how much the spool may hold")
}
