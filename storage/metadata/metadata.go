package metadata

import (
	"context"

	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/sensor"
)

// Snapshot is an archive's metadata as of one moment.
type Snapshot struct {
	// Generation counts its changes.
	Generation  int64
	Sites       []sensor.Site
	Definitions Definitions
}

// Definition is a user's definition file.
type Definition struct{ Name, Text string }

// Definitions are applied in their order.
type Definitions []Definition

// Catalog returns the standard categories with the definitions added.
func (definitions Definitions) Catalog() (*catalog.Catalog, error) {
	c := &catalog.Catalog{}
	for _, d := range definitions {
		if err := c.Add(d.Name, []byte(d.Text)); err != nil {
			return nil, err
		}
	}
	return c, nil
}

// Catalog returns the categories that an archive's rows are derived with.
func (store *Store) Catalog(ctx context.Context) (*catalog.Catalog, error) {
	snapshot, err := store.Read(ctx)
	if err != nil {
		return nil, err
	}
	return snapshot.Definitions.Catalog()
}
