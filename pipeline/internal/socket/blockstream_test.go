package socket

import (
	"bytes"
	"slices"
	"testing"

	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/test/testrecords"
)

func TestStreamIsCutIntoBlocks(t *testing.T) {
	// It is joined in the middle of a block, and breaks off in another.
	whole := testrecords.Formats["raw"](testrecords.Sectors(50))
	content := whole[4 : len(whole)-2]
	for _, step := range []int{1, 5, 11, 1000} {
		s := blockStream{decodes: edition.NewValidator(&catalog.Catalog{})}
		var packets []packet.Packet
		for piece := range slices.Chunk(content, step) {
			packets = append(packets, s.add(piece, false)...)
		}
		var all []byte
		for _, p := range append(packets, s.add(nil, true)...) {
			all = append(all, p.Data...)
		}
		if sound := slices.DeleteFunc(packets, func(p packet.Packet) bool { return p.Kind == packet.Skipped }); len(sound) != 48 || !bytes.Equal(all, content) {
			t.Errorf("in reads of %d: %d blocks, and %d of %d bytes", step, len(sound), len(all), len(content))
		}
	}
}
