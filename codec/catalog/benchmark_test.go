package catalog_test

import (
	"testing"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/catalog"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func benchmarkBarcelona(b *testing.B, use func(*codec.Record)) {
	hour := ts.ReadFile(b, ts.Recording(b, "barcelona-048.ast"))
	edition := new(catalog.Catalog).Category(48).Latest()
	var decoded codec.Block
	records := 0
	b.SetBytes(int64(len(hour)))
	b.ReportAllocs()
	for b.Loop() {
		for rest := hour; len(rest) > 0; {
			var block []byte
			block, rest, _ = codec.Cut(rest)
			if err := decoded.Decode(edition, block); err != nil {
				b.Fatal(err)
			}
			for i := range decoded.Records {
				use(&decoded.Records[i])
				records++
			}
		}
	}
	b.ReportMetric(float64(records)/b.Elapsed().Seconds(), "records/s")
}

// BenchmarkDecode also scales every number, so that no work is left undone.
func BenchmarkDecode(b *testing.B) {
	var sum float64
	benchmarkBarcelona(b, func(r *codec.Record) {
		for _, v := range r.Values {
			if v.Field.Kind == codec.Number {
				sum += v.Float()
			}
		}
	})
}

func BenchmarkJSON(b *testing.B) {
	var line []byte
	benchmarkBarcelona(b, func(r *codec.Record) { line = r.AppendJSON(line[:0]) })
}
