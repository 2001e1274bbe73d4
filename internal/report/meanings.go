package report

import (
	"strings"

	"github.com/radarchive/radarchive/codec"
)

// Rules numbers the way in which records become rows. A change of it needs a migration that calls _request_new_rules.
const Rules = 2

// renumbered has, for editions 0.2x of CAT021, the number that each code has from 2.1 on, and so in its column.
var renumbered = []struct {
	path   string
	column Column
	codes  []uint64
}{
	{"040/ATP", column("address_type"), []uint64{1, 0}},
	{"040/ARC", column("altitude_step"), []uint64{2, 0, 1}},
}

// renamed has the paths that fields of those editions have from 2.1 on.
var renamed = map[string]string{"200": "200/PS", "146/SRC": "146/S"}

func isEarlyADSB(e *codec.Edition) bool { return e.Category == 21 && strings.HasPrefix(e.Name, "0.") }

// Meaning is what a code stands for.
type Meaning struct {
	Path  string
	Value uint64
	Text  string
}

// Meanings lists those of an edition, with each code as its column has it.
func Meanings(e *codec.Edition) (all []Meaning) {
	var walk func(fields []*codec.Field)
	walk = func(fields []*codec.Field) {
		for _, f := range fields {
			for value, text := range f.Meanings() {
				for _, field := range renumbered {
					if isEarlyADSB(e) && field.path == f.Path && value < uint64(len(field.codes)) {
						value = field.codes[value]
					}
				}
				all = append(all, Meaning{Path: f.Path, Value: value, Text: text})
				if isEarlyADSB(e) && renamed[f.Path] != "" {
					all = append(all, Meaning{Path: renamed[f.Path], Value: value, Text: text})
				}
			}
			// What a choice means depends on more than its path.
			if f.Kind != codec.Choice {
				walk(f.Fields)
			}
		}
	}
	walk(e.Items)
	return all
}
