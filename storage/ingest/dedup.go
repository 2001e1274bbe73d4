package ingest

import (
	"context"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/storage/ingest/commit"
	"github.com/radarchive/radarchive/storage/ingest/dedup"
)

// findCopies sets the Copies of a batch's groups, and has the batch's commit check that they still hold.
func (d *deriver) findCopies(
	ctx context.Context, finder *dedup.Finder, batch *commit.Batch, groups []*dedup.Group, stats *commit.Stats,
) error {
	categories := d.catalog // the commit goes on beside a refresh
	clocks := &clockReader{decoder: edition.NewDecoder(categories, d.overrides, new(codec.Block))}
	search, err := finder.Find(ctx, groups, dedup.Content{
		Sensor:  func(data []byte) sensor.ID { return firstSensor(categories, data) },
		IsTimed: clocks.isTimed,
	})
	if err != nil {
		return err
	}
	batch.Compared(search.Sensors(), search.Check)
	// Of the packets that may repeat another recording, those that are copies are no longer in doubt.
	for _, g := range groups {
		stats.Doubtful.Count = max(0, stats.Doubtful.Count-int64(g.Copies.Count()))
	}
	stats.Doubtful.Merge(search.Unread)
	return nil
}

func firstSensor(categories *catalog.Catalog, data []byte) sensor.ID {
	var few [4]packet.Part
	for _, part := range packet.Split(few[:0], data) {
		if category := categories.Category(part.Data[0]); category != nil {
			return sensor.Of(category.Latest().PeekSource(part.Data))
		}
	}
	return sensor.None
}
