package reference

import (
	"bytes"
	"errors"
	"io"
	"testing"

	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/recording"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestRecordingsAgree(t *testing.T) {
	t.Parallel()
	ts.SkipIfShort(t, "libasterix")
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
		{file: "croatia-001-oradis.pcap", records: 7 + 1},
		{file: "xian-048.txt", records: 610 + 493},
		{file: "spain-acas-048.gps", records: 1830 + 951},
		{file: "spain-001.gps", records: 30651 + 716},
		{file: "barcelona-021-ed2.1.ast", records: 7565 + 58, cat021: "2.1"},
		{file: "barcelona-021-ed0.23.ast", records: 49330, cat021: "0.23"},
		{file: "barcelona-020.ast", records: 69933 + 7381, refused: 121}, // I019/553 goes on further than it knows
		{file: "barcelona-010.ast", records: 52659},
		{file: "argentina-062.pcap", records: 50640},
		{file: "tracker-062.ff", records: 22396 + 5772 + 6057},
		{file: "midnight-010.gps", records: 5},
		{file: "cut-short-010.ast", records: 110},
		{file: "ref-021.ast", records: 2, cat021: "2.7"},
		{file: "ref-048.ast", records: 1},
		{file: "one-021-ed0.26.ast", records: 1, cat021: "0.26"},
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
	reader, err := recording.NewReader(bytes.NewReader(ts.ReadFile(t, ts.Recording(t, file))), recording.Options{Decodes: edition.NewValidator(&standard)})
	for err == nil {
		var p recording.Packet
		p, err = reader.Read()
		for _, part := range packet.Split(nil, bytes.Clone(p.Data)) {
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
