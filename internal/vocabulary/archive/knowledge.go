package archive

import (
	"context"

	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/vocabulary/sensor"
)

// Knowledge is the job of keeping what rows are derived with besides their packets: sites and users' definitions.
type Knowledge interface {
	// Read returns all of it, as of one moment.
	Read(ctx context.Context) (Known, error)
	// SetSites stores sites, each in place of any with the same start. A site with no name or height keeps the one that is known.
	// The rows that they affect become a pending rebuild.
	SetSites(ctx context.Context, sites ...sensor.Site) error
	// RemoveSites deletes the sites that users gave a sensor, and says how many there were.
	RemoveSites(ctx context.Context, id sensor.ID) (int64, error)
	// SetDefinitions stores definition files, each in place of any with the same name.
	SetDefinitions(ctx context.Context, definitions Definitions) error
}

// Known is an archive's knowledge.
type Known struct {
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
func Catalog(ctx context.Context, k Knowledge) (*catalog.Catalog, error) {
	known, err := k.Read(ctx)
	if err != nil {
		return nil, err
	}
	return known.Definitions.Catalog()
}
