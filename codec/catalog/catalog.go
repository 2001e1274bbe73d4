// Package catalog holds the definitions of the standard ASTERIX categories.
//
// The layouts are EUROCONTROL's. Apart from CAT048 1.25 and the expansion fields
// of CAT007 and CAT021, they were taken from Zoran Bošnjak's asterix-specs.
package catalog

import (
	"embed"
	"fmt"
	"sync"

	"github.com/radarchive/radarchive/codec"
)

//go:embed definitions/*.def
var definitions embed.FS

// standard parses each category on first use, so that start-up pays for none.
var standard = func() (parsers [256]func() *codec.Category) {
	for number := range parsers {
		parsers[number] = sync.OnceValue(func() *codec.Category {
			name := fmt.Sprintf("definitions/cat%03d.def", number)
			text, err := definitions.ReadFile(name)
			if err != nil {
				return nil
			}
			category, err := codec.Parse(name, text, nil)
			if err != nil {
				panic(err) // a fault of the build, which the tests catch
			}
			return category
		})
	}
	return parsers
}()

// Catalog is the standard categories with any added definitions. The zero value
// has the standard ones alone. It is safe for concurrent use while nothing is added.
type Catalog struct {
	added [256]*codec.Category
}

// Category returns a category's definition, or nil if it has none.
func (c *Catalog) Category(number uint8) *codec.Category {
	if category := c.added[number]; category != nil {
		return category
	}
	return standard[number]()
}

// Categories returns every defined category, by number.
func (c *Catalog) Categories() []*codec.Category {
	var all []*codec.Category
	for number := range 256 {
		if category := c.Category(uint8(number)); category != nil {
			all = append(all, category)
		}
	}
	return all
}

// Add defines a new category, or amends a known one. See [codec.Parse].
func (c *Catalog) Add(file string, definition []byte) error {
	category, err := codec.Parse(file, definition, c.Category)
	if err != nil {
		return err
	}
	c.added[category.Number] = category
	return nil
}
