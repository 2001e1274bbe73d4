package cli

import (
	"fmt"

	"github.com/spf13/pflag"

	"github.com/radarchive/radarchive/internal/textfmt"
)

// Strict is the flag --strict.
type Strict bool

// AddFlag adds --strict.
func (s *Strict) AddFlag(flags *pflag.FlagSet) {
	flags.BoolVar((*bool)(s), "strict", false, "exit with status 1, after finishing the work, if anything was rejected")
}

// Check returns an error if the flag is set and there were rejects.
func (s Strict) Check(rejects int64) error {
	if !s || rejects == 0 {
		return nil
	}
	return fmt.Errorf("%s, and --strict allows none", textfmt.Count(rejects, "reject"))
}
