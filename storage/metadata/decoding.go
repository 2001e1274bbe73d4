package metadata

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/textfile"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/usage"
)

// Decoding is what a user has said about how blocks are decoded.
type Decoding struct {
	// Editions are settings such as "21=2.1", and Definitions the paths of files.
	Editions, Definitions []string
}

// Read reads the definition files.
func (d Decoding) Read() (definitions Definitions, err error) {
	for _, path := range d.Definitions {
		text, err := textfile.Read(path)
		if err != nil {
			return nil, fmt.Errorf("--definition: %w", err)
		}
		definitions = append(definitions, Definition{textfmt.Printable(filepath.Base(path)), text})
	}
	return definitions, nil
}

// With returns the catalog that some definitions give, and the editions checked against it.
func (d Decoding) With(definitions Definitions) (*catalog.Catalog, edition.Overrides, error) {
	c, err := definitions.Catalog()
	if err != nil {
		return nil, nil, err
	}
	overrides, err := edition.ParseOverrides(d.Editions)
	if err == nil {
		err = overrides.Check(c)
	}
	return c, overrides, usage.Mark(err)
}

// Adopt is With an archive's definitions and the files. It stores the new ones, so
// that every program that derives rows from now on derives the same.
func (d Decoding) Adopt(ctx context.Context, store *Store) (*catalog.Catalog, edition.Overrides, error) {
	given, err := d.Read()
	if err != nil {
		return nil, nil, err
	}
	snapshot, err := store.Read(ctx)
	if err != nil {
		return nil, nil, err
	}
	all := snapshot.Definitions
	changed := slices.DeleteFunc(given, func(definition Definition) bool { return slices.Contains(all, definition) })
	for _, definition := range changed {
		if i := slices.IndexFunc(all, func(old Definition) bool { return old.Name == definition.Name }); i >= 0 {
			all[i] = definition
		} else {
			all = append(all, definition)
		}
	}
	c, overrides, err := d.With(all)
	if err == nil && len(changed) > 0 {
		err = store.SetDefinitions(ctx, changed)
	}
	return c, overrides, err
}
