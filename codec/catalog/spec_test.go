package catalog_test

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/catalog"
)

// specVector is some bytes and what a specification says they mean. Work a new
// one out from the text: a copy of the decoder's output would prove nothing.
type specVector struct{ name, hex, want string }

// specChecker decodes vectors and remembers which fields they exercise.
type specChecker struct {
	edition   *codec.Edition
	exercised map[string]bool
}

func specEdition(t *testing.T, category uint8, name string) *specChecker {
	t.Helper()
	edition := new(catalog.Catalog).Category(category).Edition(name)
	if edition == nil {
		t.Fatalf("CAT%03d has no edition %s", category, name)
	}
	return &specChecker{edition: edition, exercised: map[string]bool{}}
}

// specFSPEC returns the hex of an FSPEC with only one field reference number set.
func specFSPEC(frn int) string {
	return strings.Repeat("01", (frn-1)/7) + fmt.Sprintf("%02X", 0x80>>((frn-1)%7))
}

// specExpansion puts the length octet, which counts itself, before an expansion field's hex.
func specExpansion(content string) string {
	return fmt.Sprintf("%02X", 1+len(strings.ReplaceAll(content, " ", ""))/2) + content
}

// check decodes a vector that is one whole record. It decodes outside the
// subtest, so that running only some vectors does not fail requireVectors.
func (c *specChecker) check(t *testing.T, v specVector) {
	t.Helper()
	got, err := c.decode(v.hex)
	t.Run(v.name, func(t *testing.T) {
		if err != nil {
			t.Fatalf("%s: %v", v.hex, err)
		}
		if !reflect.DeepEqual(specJSON(t, got), specJSON(t, v.want)) {
			t.Errorf("%s:\n got %s\nwant %s", v.hex, got, v.want)
		}
	})
}

func (c *specChecker) decode(recordHex string) (string, error) {
	body, err := hex.DecodeString(strings.ReplaceAll(recordHex, " ", ""))
	if err != nil {
		return "", err
	}
	length := codec.HeaderSize + len(body)
	var block codec.Block
	if err := block.Decode(c.edition, append([]byte{c.edition.Category, byte(length >> 8), byte(length)}, body...)); err != nil {
		return "", err
	}
	if len(block.Malformed) > 0 {
		return "", &block.Malformed[0]
	}
	if len(block.Records) != 1 {
		return "", fmt.Errorf("got %d records, want 1", len(block.Records))
	}
	record := &block.Records[0]
	for _, v := range record.Values {
		// Zero reads the same at any scale and in any place, so it does not count.
		if v.Field.IsLeaf() && v.Uint() != 0 {
			c.exercised[v.Field.Path] = true
		}
	}
	return string(record.AppendJSON(nil)), nil
}

func specJSON(t *testing.T, text string) (value any) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return value
}

// requireVectors fails for each leaf of f that no vector has exercised.
func (c *specChecker) requireVectors(t *testing.T, f *codec.Field) {
	t.Helper()
	if len(f.Fields) == 0 && !c.exercised[f.Path] {
		t.Errorf("no vector gives %s a value other than zero", f.Path)
	}
	for _, part := range f.Fields {
		c.requireVectors(t, part)
	}
}
