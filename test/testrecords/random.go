// Package testrecords makes random records, and recordings in every format, for tests.
package testrecords

import (
	"fmt"
	"hash/crc32"
	"iter"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/catalog"
)

// Editions yields every standard edition.
func Editions() iter.Seq[*codec.Edition] {
	return func(yield func(*codec.Edition) bool) {
		for _, category := range new(catalog.Catalog).Categories() {
			for _, e := range category.Editions {
				if !yield(e) {
					return
				}
			}
		}
	}
}

// Blocks returns blocks of one record each, in which every item of the edition occurs at least so many times.
// The same edition always gives the same blocks.
func Blocks(e *codec.Edition, times int) (blocks [][]byte) {
	m := maker{rand.New(rand.NewPCG(uint64(e.Category), uint64(crc32.ChecksumIEEE([]byte(e.Name))))), codec.NewBuilder(e)}
	for _, item := range e.Items {
		// Where a category has several UAPs, a choice of items may fit none.
		for made, tries := 0, 0; made < times && item.Kind != codec.Random; tries++ {
			if tries > 10_000*times {
				panic(fmt.Sprintf("no record of CAT%03d %s can be built with item %s", e.Category, e.Name, item.Name))
			}
			m.builder.Reset()
			for i, other := range e.Items {
				if other == item || i < 3 && m.random.IntN(4) > 0 || m.random.IntN(len(e.Items)) < 2 {
					m.fill(other)
				}
			}
			if record, err := m.builder.Record(); err == nil {
				if block, err := codec.AppendBlock(nil, record); err == nil {
					blocks, made = append(blocks, block), made+1
				}
			}
		}
	}
	return blocks
}

// BlocksOfOneSensor is Blocks with one SAC/SIC, for an edition whose first item that is. Each sensor costs an import an evaluation.
func BlocksOfOneSensor(e *codec.Edition, times int) [][]byte {
	blocks := Blocks(e, times)
	for _, block := range blocks {
		record := block[codec.HeaderSize:]
		if record[0]&0x80 != 0 {
			items := record[1+slices.IndexFunc(record, func(b byte) bool { return b&1 == 0 }):]
			items[0], items[1] = 1, e.Category
		}
	}
	return blocks
}

// BlocksAroundNoon is Blocks for a test that stores them, in which each sensor and each slice costs time.
// They have few sensors, and lie within minutes of noon. The highest codes and the times beyond a day stay as they are.
func BlocksAroundNoon(e *codec.Edition, times int) [][]byte {
	const noon, beyondADay = 0x54, 0xA9 // first bytes of a time of day
	blocks := Blocks(e, times)
	for _, block := range blocks {
		var decoded codec.Block
		if err := decoded.Decode(e, block); err != nil {
			panic(err)
		}
		record := &decoded.Records[0]
		timeOfDay, _ := record.TimeOfDay()
		for n, bits := range record.BitOffsets() {
			field, first := record.Values[n].Field, &block[codec.HeaderSize+bits/8]
			switch {
			case (field.Path == "010/SAC" || field.Path == "010/SIC") && *first != 0xFF:
				*first = e.Category
			case field == timeOfDay.Field && *first < beyondADay:
				*first = noon
			}
		}
	}
	return blocks
}

type maker struct {
	random  *rand.Rand
	builder *codec.Builder
}

func (m maker) fill(f *codec.Field) {
	switch {
	case f.Kind == codec.Choice || f.Kind == codec.Random: // a choice stays zero
	case f.Kind == codec.Repeated || f.Kind == codec.Chained:
		for range 1 + m.random.IntN(2) {
			m.fill(f.Fields[0])
		}
	case len(f.Fields) > 0:
		for _, part := range f.Fields {
			if f.Kind != codec.Compound || m.random.IntN(len(f.Fields)) < 4 {
				m.fill(part)
			}
		}
	case f.Kind == codec.Number:
		n := m.random.Int64N(1 << f.Bits)
		if extreme := []int64{0, 1<<f.Bits - 1, n & 7}; m.random.IntN(2) == 0 {
			n = extreme[m.random.IntN(len(extreme))]
		}
		if f.Signed {
			n -= 1 << (f.Bits - 1)
		}
		m.builder.Set(f.Path, float64(n)*f.Scale())
	default:
		m.builder.SetText(f.Path, m.text(f))
	}
}

func (m maker) text(f *codec.Field) string {
	alphabet, length := "0123456789ABCDEF", f.Bits/4
	switch f.Kind {
	case codec.Explicit:
		length = 4
	case codec.Octal:
		alphabet, length = "01234567", f.Bits/3
	case codec.ICAO:
		alphabet, length = `AZ09"\=`, f.Bits/6
	case codec.ASCII:
		alphabet, length = "Az0\"\\\x00\xE9\n", f.Bits/8
	}
	var text strings.Builder
	for range length {
		text.WriteByte(alphabet[m.random.IntN(len(alphabet))])
	}
	return text.String()
}
