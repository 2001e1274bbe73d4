package catalog_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/test/testrecords"
)

// checkBlock holds for any bytes: they are refused with a place, or they give valid JSON and encode to themselves, spare bits aside.
func checkBlock(t *testing.T, e *codec.Edition, block []byte) (encoded []byte) {
	var first, second codec.Block
	if err := first.Decode(e, block); err != nil || len(first.Records) == 0 {
		if located := new(codec.Error); err != nil && (!errors.As(err, &located) || located.Offset > len(block) || len(first.Records) > 0) {
			t.Fatalf("%X: %v with %d records", block, err, len(first.Records))
		}
		return nil
	}
	encoded, err := codec.AppendBlock(nil, first.Records...)
	if err != nil || len(encoded) != len(block) || second.Decode(e, encoded) != nil || len(second.Records) != len(first.Records) {
		t.Fatalf("%X encodes to %X, %v", block, encoded, err)
	}
	for i := range block {
		if encoded[i]&^block[i] != 0 {
			t.Fatalf("%X gains a bit as %X", block, encoded)
		}
	}
	for i := range first.Records {
		before, after := first.Records[i].AppendJSON(nil), second.Records[i].AppendJSON(nil)
		if !json.Valid(before) || !bytes.Equal(before, after) {
			t.Fatalf("%X gives %s, and once encoded %s", block, before, after)
		}
	}
	return encoded
}

func TestEncodingGivesTheBytesBack(t *testing.T) {
	for e := range testrecords.Editions() {
		for _, block := range testrecords.Blocks(e, 3) {
			if encoded := checkBlock(t, e, block); !bytes.Equal(encoded, block) {
				t.Fatalf("CAT%03d %s: %X comes back as %X", e.Category, e.Name, block, encoded)
			}
		}
	}
}

func FuzzEveryCategory(f *testing.F) {
	editions := slices.Collect(testrecords.Editions())
	for i, e := range editions {
		blocks := testrecords.Blocks(e, 1)
		f.Add(uint8(i), blocks[0][codec.HeaderSize:])
		f.Add(uint8(i), slices.Concat(blocks[len(blocks)-1][codec.HeaderSize:], blocks[len(blocks)/2][codec.HeaderSize:]))
	}
	f.Fuzz(func(t *testing.T, which uint8, records []byte) {
		e, n := editions[int(which)%len(editions)], len(records)+codec.HeaderSize
		checkBlock(t, e, append([]byte{e.Category, byte(n >> 8), byte(n)}, records...))
	})
}

// FuzzDefinition also decodes with whatever parses.
func FuzzDefinition(f *testing.F) {
	for _, number := range []string{"001", "002", "034", "063", "065", "247"} {
		text, err := os.ReadFile(filepath.Join("definitions", "cat"+number+".def"))
		if err != nil {
			f.Fatal(err)
		}
		f.Add(text, []byte{0xC0, 1, 2, 3})
	}
	f.Add([]byte("category 1\nedition 1\nuap A B SP\nA 8\nB case A\n 1 8 signed\n else\n  X 4\n  Y 4 octal\nSP explicit compound 1\n C chained 7\n spare 1\n"), []byte{0xE0, 1, 2, 3, 0x80, 2})
	f.Fuzz(func(t *testing.T, text, records []byte) {
		category, err := codec.Parse("fuzz.def", text, nil)
		if located := new(codec.DefinitionError); err != nil {
			if !errors.As(err, &located) || located.Line < 1 {
				t.Fatalf("the error has no line: %v", err)
			}
			return
		}
		n := len(records) + codec.HeaderSize
		checkBlock(t, category.Latest(), append([]byte{category.Number, byte(n >> 8), byte(n)}, records...))
	})
}
