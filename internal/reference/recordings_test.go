package reference

import (
	"bytes"
	"errors"
	"io"
	"testing"

	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/feed"
	ts "github.com/radarchive/radarchive/internal/testservices"
)

func TestRecordingsAgree(t *testing.T) {
	for _, r := range []struct {
		file    string
		records int
		cat021  string // its edition
		// refused counts the blocks that only libasterix cannot read.
		refused int
	}{
		{file: "barcelona-048.ast", records: 44085},
		{file: "jahorina-048.raw", records: 2099 + 20},
		{file: "saenz-pena-048.pcap", records: 3541 + 16366},
		{file: "cordoba-048.pcap", records: 3803 + 11882},
		{file: "croatia-048.pcap", records: 128 + 34},
	} {
		t.Run(r.file, func(t *testing.T) {
			t.Parallel()
			agreed, refused := compare(t, blocksOf(t, r.file, r.cat021))
			if agreed != r.records-r.refused || len(refused) != r.refused {
				t.Errorf("%d records agree and libasterix refuses %d blocks, want %d and %d", agreed, len(refused), r.records-r.refused, r.refused)
			}
		})
	}
}

func blocksOf(t *testing.T, file, cat021 string) (samples []sample) {
	var standard catalog.Catalog
	recording, err := feed.OpenRecording(bytes.NewReader(ts.ReadFile(t, ts.Recording(t, file))), feed.Options{Decodes: edition.Judge(&standard)})
	for err == nil {
		var p feed.Packet
		p, err = recording.Read()
		for _, part := range feed.Split(nil, bytes.Clone(p.Data)) {
			if !part.Framed {
				continue
			}
			category := standard.Category(part.Data[0])
			s := sample{category.Latest(), part.Data}
			if category.Number == 21 {
				s.edition = category.Edition(cat021)
			}
			samples = append(samples, s)
		}
	}
	if !errors.Is(err, io.EOF) {
		t.Fatal(err)
	}
	return samples
}
