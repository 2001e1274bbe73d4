package ingest

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/storage/ingest/commit"
	"github.com/radarchive/radarchive/storage/metadata"
)

// deriver holds a normalizer that is set up with the archive's sites and definitions.
type deriver struct {
	engine     *Engine
	overrides  edition.Overrides
	metadata   metadata.Snapshot
	current    bool
	catalog    *catalog.Catalog
	normalizer *report.Normalizer
	explained  map[*codec.Edition]bool // whose meanings are stored
}

func (d *deriver) refresh(ctx context.Context) error {
	if d.current {
		return nil
	}
	snapshot, err := d.engine.metadata.Read(ctx)
	if err != nil {
		return err
	}
	if d.normalizer == nil || !slices.Equal(snapshot.Definitions, d.metadata.Definitions) {
		d.catalog, err = snapshot.Definitions.Catalog()
		if err != nil {
			return fmt.Errorf("a definition in the table definitions is faulty: %w", err)
		}
		d.normalizer = report.NewNormalizer(d.catalog, d.overrides)
		d.explained = map[*codec.Edition]bool{}
	}
	d.normalizer.Sites = sensor.Sites{}
	for _, site := range snapshot.Sites {
		d.normalizer.Sites.Add(site)
	}
	d.metadata, d.current = snapshot, true
	return nil
}

// derive has fill make a batch. If that reveals new sites, it stores them and starts
// again, so that the reports which came before the announcement are placed too.
func (d *deriver) derive(
	ctx context.Context, fill func(b *commit.Batch, again bool) error,
) (*commit.Batch, *report.Notes, error) {
	for again := false; ; again = true {
		if err := d.refresh(ctx); err != nil {
			return nil, nil, err
		}
		b := d.engine.commits.NewBatch(d.metadata.Generation)
		d.normalizer.Notes = report.Notes{}
		err := fill(b, again)
		notes := d.normalizer.Notes
		if err == nil && (len(notes.Sites) == 0 || again) {
			return b, &notes, d.explain(ctx, &notes)
		}
		b.Release()
		d.current = false
		if err == nil {
			err = d.engine.metadata.SetSites(ctx, notes.Sites...)
		}
		if err != nil {
			return nil, nil, err
		}
	}
}

func (d *deriver) explain(ctx context.Context, notes *report.Notes) error {
	for key, choice := range notes.Editions {
		category := d.catalog.Category(key.Category)
		if e := category.Edition(choice.Name); !d.explained[e] {
			if err := d.engine.commits.StoreMeanings(ctx, category, choice.Name); err != nil {
				return err
			}
			d.explained[e] = true
		}
	}
	return nil
}

// noteAnnouncer credits the sites that were just announced to a stream, so that forgetting it takes them back.
func (d *deriver) noteAnnouncer(stream int32) {
	for i, site := range d.normalizer.Notes.Sites {
		d.normalizer.Notes.Sites[i].Stream = cmp.Or(site.Stream, stream)
	}
}
