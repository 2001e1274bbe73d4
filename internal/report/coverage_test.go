package report

import (
	"bytes"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/test/testrecords"
)

// A misspelt path, or a unit that does not convert, would leave a column NULL without a word.
func TestEveryRuleFindsItsField(t *testing.T) {
	bound := map[rule]bool{}
	for e := range testrecords.Editions() {
		for _, m := range mappings[e.Category] {
			for _, b := range m.bind(e) {
				bound[*b.rule] = true
			}
		}
	}
	// These exist only for the sake of sharing mode5Rules.
	unused := []string{"RE/MD5/PMN/NO", "085/PMN/NO"}
	for _, m := range slices.Concat(mappings[:]...) {
		for _, r := range m.rules {
			if !bound[r] && !slices.Contains(unused, r.path) {
				t.Errorf("CAT%03d: %s never reaches %s", m.category, r.path, r.column)
			}
		}
	}
}

// printer writes down all that SQL would see of a row.
type printer struct{ text []byte }

func (p *printer) Reject(r Reject) { p.text = append(p.text, r.Reason...) }

func (p *printer) Row(row *Row) {
	p.text = fmt.Append(p.text, row.Table.Name, row.Time/1000)
	for _, c := range row.Table.Columns {
		if cell := row.Cell(c); cell != nil {
			p.text = fmt.Appendf(p.text, " %s=%v%s", c, cell.Number, row.Bytes(cell))
		}
	}
}

// Flipping any bit that changes what decode shows must change the row.
func TestEveryFieldReachesSQL(t *testing.T) {
	noon := time.Date(2024, 1, 1, 12, 0, 0, 0, time.UTC).UnixNano()
	for e := range testrecords.Editions() {
		if len(mappings[e.Category]) == 0 && e != new(catalog.Catalog).Category(e.Category).Latest() {
			continue
		}
		n := NewNormalizer(&catalog.Catalog{}, edition.Overrides{{Category: e.Category, Sensor: sensor.None}: e.Name})
		var decoded codec.Block
		view := func(block []byte) (shape []*codec.Field, shown, row []byte) {
			if decoded.Decode(e, block) != nil || len(decoded.Records) != 1 {
				return nil, nil, nil
			}
			for _, v := range decoded.Records[0].Values {
				shape = append(shape, v.Field)
			}
			var p printer
			n.Normalize(n.NewFeed(""), packet.Run{Packets: []packet.Packet{{Time: noon, Data: block}}}, 1, &p)
			return shape, decoded.Records[0].AppendJSON(nil), p.text
		}
		for _, block := range testrecords.Blocks(e, 2) {
			shape, shown, row := view(block)
			for bit := 8 * codec.HeaderSize; bit < 8*len(block); bit++ {
				flipped := bytes.Clone(block)
				flipped[bit/8] ^= 0x80 >> (bit % 8)
				otherShape, otherShown, otherRow := view(flipped)
				// NUL and a space are both padding at the ends of a text.
				unpadded := func(json []byte) []byte { return bytes.ReplaceAll(json, []byte(`\u0000`), []byte(" ")) }
				if slices.Equal(shape, otherShape) && !bytes.Equal(unpadded(shown), unpadded(otherShown)) && bytes.Equal(row, otherRow) {
					t.Fatalf("CAT%03d %s: these give the same row\n%s\n%s\n%s", e.Category, e.Name, shown, otherShown, row)
				}
			}
		}
	}
}
