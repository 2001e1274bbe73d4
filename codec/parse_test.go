package codec_test

import (
	"strings"
	"testing"

	"github.com/radarchive/radarchive/codec"
)

func TestFaultyDefinitionsNameTheirLine(t *testing.T) {
	const head = "category 200\nedition 1\nuap A\n"
	for text, want := range map[string]string{
		"":                                       "x.def:1: the definition is empty",
		"category 256":                           "x.def:1: a definition starts with",
		"category 200\nA 8":                      `x.def:2: an "edition" line must come first`,
		"category 200\nedition 1\nA 8":           `x.def:2: edition 1 has no "uap" line`,
		head:                                     "x.def:3: item A is not defined",
		head + "A 7":                             "x.def:4: A: 7 bits are not a whole number of octets",
		head + "A 8\nB 8":                        "x.def:5: item B is in no UAP",
		head + "A 8\nA 16":                       "x.def:5: item A is defined twice",
		head + "A\n  X 4\n  X 4":                 "x.def:6: A/X is defined twice",
		head + "A\n    X 4\n  Y 4":               "x.def:6: the indentation matches no line above",
		head + "A 8 unsigned 1/0 m":              `x.def:4: "1/0" is not a scale`,
		head + "A 8 sigend":                      `x.def:4: unexpected "sigend"`,
		head + `A 8 "open`:                       "x.def:4: a closing quote is missing",
		head + `A 8 256="x"`:                     `x.def:4: A cannot have the value "256"`,
		head + "A extended\n  X 8\n  FX":         "x.def:4: A: 9 bits",
		head + "A\n  X repeated 8":               "x.def:5: X has no fixed width",
		head + "A 8\ntime A":                     "x.def:5: A is not an unsigned time in s",
		head + "A 8\nedition 2\nextend B\n  X 8": "x.def:6: edition 2 has no field B",
		head + "A case B\n  else 8":              "x.def:4: edition 1 has no number at B",
		head + "A 8 \"\xFF\"":                    "x.def:4: the text is not UTF-8",
	} {
		if _, err := codec.Parse("x.def", []byte(text), nil); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: error %v, want %s", text, err, want)
		}
	}
}

func FuzzCut(f *testing.F) {
	f.Add([]byte{48, 0, 4, 0x80, 34, 0})
	f.Fuzz(func(t *testing.T, data []byte) {
		block, rest, err := codec.Cut(data)
		if string(block)+string(rest) != string(data) || err == nil && codec.BlockLength(block) != len(block) || (err == nil) == (block == nil) {
			t.Errorf("%X is cut into %X and %X, %v", data, block, rest, err)
		}
	})
}

func TestNestingIsLimited(t *testing.T) {
	for _, field := range []string{strings.Repeat("repeated ", 300_000), strings.Repeat("repeated explicit ", 20)} {
		_, err := codec.Parse("x.def", []byte("category 200\nedition 1\nuap A\nA "+field+"8"), nil)
		if err == nil || !strings.HasPrefix(err.Error(), "x.def:4: ") || !strings.Contains(err.Error(), "nest at most 32 deep") {
			t.Errorf("%d words give %v", strings.Count(field, " "), err)
		}
	}
}
