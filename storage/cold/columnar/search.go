package columnar

import (
	"bytes"
	"fmt"

	"github.com/parquet-go/parquet-go"
)

// CanSearch reports whether Search takes a column.
func (f *File) CanSearch(field Field) bool { return field.Type == text && f.Has(field.Name) }

// Search returns the rows whose text passes a test, which gets nil for NULL.
// It tests a run of equal values, or an entry of a dictionary, once. It copies nothing, so it is quicker than Read.
func (f *File) Search(field Field, test func(value []byte) bool) ([]int32, error) {
	found, row, nullPasses := []int32{}, int32(0), test(nil)
	search := func(page parquet.Page) error {
		data, indexes := pageData(page)
		content, offsets := data.ByteArray()
		if content == nil {
			content = []byte{} // an empty text is not NULL
		}
		passes := make([]bool, max(0, len(offsets)-1))
		var previous []byte
		for n := range passes {
			value := content[offsets[n]:offsets[n+1]]
			if n > 0 && bytes.Equal(value, previous) { // an aircraft's rows lie together
				passes[n] = passes[n-1]
			} else {
				passes[n] = test(value)
			}
			previous = value
		}
		values := 0
		for _, level := range page.DefinitionLevels() {
			passed := nullPasses
			switch {
			case level == 0:
			case indexes != nil:
				passed = passes[indexes[values]]
			default:
				passed = passes[values]
			}
			if passed {
				found = append(found, row)
			}
			values += int(level)
			row++
		}
		return nil
	}
	for _, group := range f.file.RowGroups() {
		if err := eachPage(group.ColumnChunks()[f.places[field.Name]], field, search); err != nil {
			return nil, fmt.Errorf("column %s: %w", field.Name, err)
		}
	}
	return found, nil
}
