package cli

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/spf13/pflag"

	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/pipeline"
	"github.com/radarchive/radarchive/internal/raw"
	"github.com/radarchive/radarchive/internal/storage"
	"github.com/radarchive/radarchive/internal/textfile"
)

// Decoding is the flags that say how blocks are decoded.
type Decoding struct {
	// Archived says that the command has an archive, whose definitions count too.
	Archived bool

	editions    []string
	definitions []string
}

// AddFlags adds --edition and --definition.
func (d *Decoding) AddFlags(flags *pflag.FlagSet) {
	flags.StringSliceVar(&d.editions, "edition", nil, "use this edition instead of detecting it: `CATEGORY[@SAC/SIC]=EDITION`, such as 21=2.1")
	usage := "a `FILE` that defines a category or an SP field; may be repeated"
	if d.Archived {
		usage += ". The archive keeps it"
	}
	flags.StringArrayVar(&d.definitions, "definition", nil, usage)
}

func (d *Decoding) read() (definitions []storage.Definition, err error) {
	for _, path := range d.definitions {
		text, err := textfile.Read(path)
		if err != nil {
			return nil, fmt.Errorf("--definition: %w", err)
		}
		definitions = append(definitions, storage.Definition{Name: raw.Printable(filepath.Base(path)), Text: text})
	}
	return definitions, nil
}

// Load returns the catalog and the overrides that the flags give by themselves.
func (d *Decoding) Load() (*catalog.Catalog, edition.Overrides, error) {
	definitions, err := d.read()
	if err != nil {
		return nil, nil, err
	}
	c, overrides, err := d.with(definitions)
	if err != nil && d.Archived {
		return &catalog.Catalog{}, nil, nil // the archive may have what is missing; if not, Adopt says so
	}
	return c, overrides, err
}

func (d *Decoding) with(definitions []storage.Definition) (*catalog.Catalog, edition.Overrides, error) {
	c, err := pipeline.Catalog(definitions)
	if err != nil {
		return nil, nil, err
	}
	overrides, err := edition.ParseOverrides(d.editions)
	if err == nil {
		err = overrides.Check(c)
	}
	return c, overrides, Usage(err)
}

// Adopt is Load together with an archive's definitions. It stores the new ones, so
// that every program that derives rows from now on derives the same.
func (d *Decoding) Adopt(ctx context.Context, a *storage.Archive) (*catalog.Catalog, edition.Overrides, error) {
	given, err := d.read()
	if err != nil {
		return nil, nil, err
	}
	known, err := a.Knowledge(ctx)
	if err != nil {
		return nil, nil, err
	}
	all := known.Definitions
	changed := slices.DeleteFunc(given, func(definition storage.Definition) bool { return slices.Contains(all, definition) })
	for _, definition := range changed {
		if i := slices.IndexFunc(all, func(old storage.Definition) bool { return old.Name == definition.Name }); i >= 0 {
			all[i] = definition
		} else {
			all = append(all, definition)
		}
	}
	c, overrides, err := d.with(all)
	if err == nil && len(changed) > 0 {
		err = a.SetDefinitions(ctx, changed)
	}
	return c, overrides, err
}
