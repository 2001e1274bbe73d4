package codec

import "slices"

// Category is an ASTERIX category with its editions. Treat it as read-only.
type Category struct {
	Number   uint8
	Title    string
	Editions []*Edition // in the order defined: oldest first

	drafts []*draft // what each edition was compiled from, for later amendment
}

// Edition returns the edition with that name, or nil.
func (c *Category) Edition(name string) *Edition {
	for _, e := range c.Editions {
		if e.Name == name {
			return e
		}
	}
	return nil
}

// Latest returns the edition defined last.
func (c *Category) Latest() *Edition { return c.Editions[len(c.Editions)-1] }

// Edition is one layout of a category. It is read-only and safe for concurrent use.
type Edition struct {
	Category uint8
	Name     string
	Items    []*Field
	// Source is the group of SAC and SIC that names the sender, or nil.
	Source *Field
	// Times are the fields that give a record's time of day, the best first.
	Times []*Field

	fieldCount int
	byPath     map[string]*Field
	uaps       []uap
	selector   *Field // picks the UAP, if there are several
	selectorAt int    // the position of the selector's item, the same in every UAP
	unknown    *Field
}

// uap is a user application profile: the items in the order of their presence bits.
type uap struct {
	when  []uint64
	items []*Field
	slots slots
}

// Field returns the field at a path such as "040/RHO", or nil.
func (e *Edition) Field(path string) *Field { return e.byPath[path] }

// FieldCount is one more than the highest Field.Index.
func (e *Edition) FieldCount() int { return e.fieldCount }

// PeekSource reads the sender of a block's first record without decoding it.
// That works where the source is the first item, as it is in nearly every category.
func (e *Edition) PeekSource(block []byte) (sac, sic uint8, ok bool) {
	at := HeaderSize
	if len(block) <= at || block[at]&0x80 == 0 || e.Source != e.uaps[0].items[0] {
		return 0, 0, false
	}
	for at < len(block) && block[at]&1 != 0 {
		at++
	}
	if at+2 >= len(block) {
		return 0, 0, false
	}
	return block[at+1], block[at+2], true
}

// uapFor returns the UAP that a record's values select, or nil.
func (e *Edition) uapFor(values []Value) *uap {
	if e.selector == nil {
		return &e.uaps[0]
	}
	if v, ok := last(values, e.selector); ok {
		for i := range e.uaps {
			if slices.Contains(e.uaps[i].when, v.raw) {
				return &e.uaps[i]
			}
		}
	}
	return nil
}

// itemsFor returns the items of that UAP.
func (e *Edition) itemsFor(values []Value) []*Field {
	if u := e.uapFor(values); u != nil {
		return u.items
	}
	return nil
}
