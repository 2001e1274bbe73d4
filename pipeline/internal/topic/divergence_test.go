package topic

import (
	"slices"
	"testing"

	"github.com/radarchive/radarchive/storage/ingest/commit"
)

func TestTrailKeepsEachEpochAndThinsThePast(t *testing.T) {
	const messages = 200_000
	epochs := []int64{0, 17, 18, 90_000, 199_990}
	var at commit.Position
	for offset := range int64(messages) {
		epoch, _ := slices.BinarySearch(epochs, offset+1)
		at = after(at, commit.Mark{Offset: offset, Epoch: int64(epoch), Fingerprint: 1}, offset%3 == 0)
	}
	if len(at.Trail) > 50 {
		t.Errorf("the trail has %d marks", len(at.Trail))
	}
	for _, first := range epochs {
		if !slices.ContainsFunc(at.Trail, func(m commit.Mark) bool { return m.Offset == first }) {
			t.Errorf("the epoch that begins at %d has no mark", first)
		}
	}
	// Whatever is lost, a log that held twice as much still has a mark.
	for lost := int64(5); lost < messages/2; lost++ {
		if !slices.ContainsFunc(at.Trail, func(m commit.Mark) bool { return m.Offset < messages-lost && m.Offset >= messages-2*lost-3 }) {
			t.Fatalf("no mark is left when %d are lost", lost)
		}
	}
}
