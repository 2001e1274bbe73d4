package ingest

import (
	"testing"

	"github.com/radarchive/radarchive/codec/catalog"
)

func TestOnlyAColdImportRemembersFewerBatches(t *testing.T) {
	for cold, want := range map[bool]int{false: 3, true: 1} {
		b := builder{options: Options{Cold: cold}, deriver: deriver{catalog: new(catalog.Catalog)}}
		for range 10 {
			b.recent = append(b.recent, &recent{batch: b.batches})
			if _, err := b.skipShared(t.Context(), nil, nil, nil); err != nil {
				t.Fatal(err)
			}
		}
		if len(b.recent) != want {
			t.Errorf("with cold %t it has %d earlier batches, want %d", cold, len(b.recent), want)
		}
	}
}
