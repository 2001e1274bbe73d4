package columnar

import (
	"fmt"

	"github.com/parquet-go/parquet-go"
)

// CanSearch reports whether Search takes a column.
func (f *File) CanSearch(field Field) bool { return field.Type == text && f.Has(field.Name) }

// Search returns the rows whose text passes a test, which gets nil for NULL.
// It tests each entry of a dictionary once and copies nothing, and so is much quicker than Read.
func (f *File) Search(field Field, test func(value []byte) bool) ([]int32, error) {
	found, row, nullPasses := []int32{}, int32(0), test(nil)
	search := func(page parquet.Page) error {
		data, indexes := pageData(page)
		content, offsets := data.ByteArray()
		if content == nil {
			content = []byte{} // an empty text is not NULL
		}
		passes := make([]bool, max(0, len(offsets)-1))
		for n := range passes {
			passes[n] = test(content[offsets[n]:offsets[n+1]])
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
