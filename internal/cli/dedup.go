package cli

import (
	"strconv"

	"github.com/spf13/pflag"
)

// AddDedupFlag adds --dedup, which is on unless it is given as false. That sets keepCopies.
func AddDedupFlag(flags *pflag.FlagSet, keepCopies *bool) {
	dedup := &value{kind: "bool", text: "true", parse: func(text string) error {
		on, err := strconv.ParseBool(text)
		*keepCopies = !on
		return err
	}}
	flag := flags.VarPF(dedup, "dedup", "",
		"a packet that two feeds bring within two seconds makes its reports once; both raw copies stay")
	flag.NoOptDefVal = "true"
}
