package cli

import (
	"github.com/spf13/pflag"

	"github.com/radarchive/radarchive/internal/cli/config"
)

// Config is the flag --config, and what its file says besides other flags.
type Config struct {
	config.File
	path string
}

// AddFlag adds --config. Main reads the file.
func (c *Config) AddFlag(flags *pflag.FlagSet) {
	flags.Var(c, "config",
		"a YAML file of feeds, sensors, editions and flags; the command line and the environment beat it")
}

func (c *Config) Type() string   { return "FILE" }
func (c *Config) String() string { return c.path }

// Set implements pflag.Value.
func (c *Config) Set(path string) error {
	c.path = path
	return nil
}

func (c *Config) load(flags *pflag.FlagSet) (err error) {
	if c.path == "" {
		return nil
	}
	if c.File, err = config.Read(c.path); err != nil {
		return err
	}
	for _, s := range c.Settings {
		// One file serves all the programs, and each takes the flags that it has.
		if f := flags.Lookup(s.Flag); f != nil && !f.Changed {
			for _, value := range s.Values {
				if err := f.Value.Set(value); err != nil {
					return s.Errorf("%s: %w", s.Flag, err)
				}
			}
		}
	}
	return nil
}
