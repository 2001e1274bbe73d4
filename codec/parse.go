package codec

import (
	"slices"
	"strconv"
	"strings"
)

// draft is an edition as text: what it inherits with its own differences applied.
type draft struct {
	head         *line // the edition line
	items        *line
	uaps         []*line
	source, time *line
	stated       []*line // the items that this edition's own lines define
	ownUAPs      bool
}

// Parse reads a definition, whose language docs/definitions.md describes. file
// only names it in errors, which are of type [*DefinitionError].
//
// known, which may be nil, returns the category that is already defined under a
// number, or nil. The definition then adds editions to a copy of that category
// or, with lines that come before any edition, amends all of its editions.
func Parse(file string, text []byte, known func(number uint8) *Category) (*Category, error) {
	root, err := outline(file, string(text))
	if err != nil {
		return nil, err
	}
	if len(root.children) == 0 {
		return nil, root.errorf("the definition is empty")
	}
	head := root.children[0]
	number, err := strconv.ParseUint(head.words[len(head.words)-1], 10, 8)
	if len(head.words) != 2 || head.words[0] != "category" || err != nil || len(head.children) > 0 {
		return nil, head.errorf("a definition starts with \"category\" and a number from 0 to 255")
	}
	c := &Category{Number: uint8(number), Title: head.title}
	if known != nil {
		c.inherit(known(c.Number))
	}
	targets := c.drafts
	for _, l := range root.children[1:] {
		if l.words[0] == "edition" {
			if err := c.startEdition(l); err != nil {
				return nil, err
			}
			targets = c.drafts[len(c.drafts)-1:]
			continue
		}
		if len(targets) == 0 {
			return nil, l.errorf("an \"edition\" line must come first")
		}
		for _, d := range targets {
			if err := d.apply(l); err != nil {
				return nil, err
			}
		}
	}
	if len(c.drafts) == 0 {
		return nil, head.errorf("the category has no edition")
	}
	for _, d := range c.drafts {
		e, err := compile(c.Number, d)
		if err != nil {
			return nil, err
		}
		c.Editions = append(c.Editions, e)
	}
	return c, nil
}

func (c *Category) inherit(base *Category) {
	if base == nil {
		return
	}
	if c.Title == "" {
		c.Title = base.Title
	}
	for _, d := range base.drafts {
		c.drafts = append(c.drafts, d.successor(d.head))
	}
}

func (d *draft) successor(head *line) *draft {
	return &draft{head: head, items: d.items, uaps: d.uaps, source: d.source, time: d.time}
}

// startEdition reads "edition NAME", which differs from the one before, or "edition NAME anew".
func (c *Category) startEdition(l *line) error {
	anew := len(l.words) == 3 && l.words[2] == "anew"
	switch {
	case len(l.words) != 2 && !anew || !isName(strings.ReplaceAll(l.words[1], ".", "")) || len(l.children) > 0:
		return l.errorf("expected \"edition\", a name such as 1.0, and perhaps \"anew\"")
	case slices.ContainsFunc(c.drafts, func(d *draft) bool { return d.head.words[1] == l.words[1] }):
		return l.errorf("edition %s is already defined", l.words[1])
	case len(c.drafts) == maxEditions:
		return l.errorf("a category has at most %d editions", maxEditions)
	case anew || len(c.drafts) == 0:
		c.drafts = append(c.drafts, &draft{head: l, items: &line{}})
	default:
		c.drafts = append(c.drafts, c.drafts[len(c.drafts)-1].successor(l))
	}
	return nil
}

func (d *draft) apply(l *line) error {
	switch l.words[0] {
	case "source":
		d.source = l
	case "time":
		d.time = l
	case "uap":
		if !d.ownUAPs {
			d.uaps = nil
			d.ownUAPs = true
		}
		d.uaps = append(d.uaps, l)
	case "extend":
		if len(l.words) != 2 {
			return l.errorf("expected \"extend\" and the path of a field")
		}
		return d.edit(l, l.words[1], func(old *line) *line {
			if old == nil {
				return nil
			}
			extended := *old
			extended.children = slices.Concat(old.children, l.children)
			extended.meanings = slices.Concat(old.meanings, l.meanings)
			return &extended
		})
	default:
		return d.define(l)
	}
	return nil
}

// define adds an item, or replaces an item or the part of one that a path names.
func (d *draft) define(l *line) error {
	path := l.words[0]
	name := path[strings.LastIndexByte(path, '/')+1:]
	if name == path {
		if slices.ContainsFunc(d.stated, func(other *line) bool { return other.words[0] == name }) {
			return l.errorf("item %s is defined twice", name)
		}
		d.stated = append(d.stated, l)
	}
	return d.edit(l, path, func(old *line) *line {
		if old == nil && name != path {
			return nil
		}
		renamed := *l
		renamed.words = append([]string{name}, l.words[1:]...)
		return &renamed
	})
}

func (d *draft) edit(l *line, path string, change func(old *line) *line) error {
	items, ok := d.items.edited(strings.Split(path, "/"), change)
	if !ok {
		return l.errorf("edition %s has no field %s", d.head.words[1], path)
	}
	d.items = items
	return nil
}

func isName(s string) bool {
	return s != "" && !strings.ContainsFunc(s, func(c rune) bool {
		return c != '_' && (c < '0' || c > '9') && (c < 'A' || c > 'Z') && (c < 'a' || c > 'z')
	})
}

// numbers reads a list such as "5,1".
func numbers(list string) ([]uint64, bool) {
	var out []uint64
	for word := range strings.SplitSeq(list, ",") {
		n, err := strconv.ParseUint(word, 10, 32)
		if err != nil {
			return nil, false
		}
		out = append(out, n)
	}
	return out, true
}
