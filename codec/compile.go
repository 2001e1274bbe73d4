package codec

import (
	"slices"
	"strings"
)

// compiler turns a draft into an edition.
type compiler struct {
	edition *Edition
	choices []pendingChoice
	nesting int // of the structure being compiled
}

// pendingChoice waits for its selectors, which may be defined further down.
type pendingChoice struct {
	field *Field
	line  *line
	paths []string
}

var (
	unassignedSlot = &Field{Kind: unassigned, Index: -1}
	spareSlot      = &Field{Kind: spare, Index: -1}
)

func compile(category uint8, d *draft) (*Edition, error) {
	e := &Edition{Category: category, Name: d.head.words[1], byPath: map[string]*Field{}}
	c := &compiler{edition: e}
	e.unknown = &Field{Kind: Unknown, Index: c.nextIndex()}
	if len(d.uaps) == 0 {
		return nil, d.head.errorf("edition %s has no \"uap\" line", e.Name)
	}
	for _, l := range d.uaps {
		if err := c.uap(d, l); err != nil {
			return nil, err
		}
	}
	for _, l := range d.stated {
		if e.byPath[l.words[0]] == nil {
			return nil, l.errorf("item %s is in no UAP of edition %s", l.words[0], e.Name)
		}
	}
	for _, choice := range c.choices {
		for _, path := range choice.paths {
			selector, err := c.number(choice.line, path)
			if err != nil {
				return nil, err
			}
			choice.field.selectors = append(choice.field.selectors, selector)
		}
	}
	return e, c.roles(d)
}

func (c *compiler) nextIndex() int {
	c.edition.fieldCount++
	return c.edition.fieldCount - 1
}

func (c *compiler) number(l *line, path string) (*Field, error) {
	f := c.edition.byPath[path]
	if f == nil || f.Kind != Number {
		return nil, l.errorf("edition %s has no number at %s", c.edition.Name, path)
	}
	return f, nil
}

// uap reads "uap [PATH=VALUES] ITEM…", which may go on in indented lines.
func (c *compiler) uap(d *draft, l *line) error {
	e := c.edition
	names := slices.Clone(l.words[1:])
	for _, more := range l.children {
		if len(more.children) > 0 {
			return more.children[0].errorf("the lines of a UAP are indented alike")
		}
		names = append(names, more.words...)
	}
	var condition string
	if len(names) > 0 && strings.Contains(names[0], "=") {
		condition = names[0]
		names = names[1:]
	}
	if len(names) == 0 || len(names) > 255 || (condition == "") != (len(d.uaps) == 1) {
		return l.errorf("a UAP lists 1 to 255 items; if there are several, each starts with a condition such as 020/TYP=0")
	}
	var u uap
	for _, name := range names {
		item, err := c.item(d, l, name)
		if err != nil {
			return err
		}
		if item.Kind != unassigned && slices.Contains(u.items, item) {
			return l.errorf("item %s is listed twice", name)
		}
		u.items = append(u.items, item)
	}
	if condition != "" {
		if err := c.condition(l, &u, condition); err != nil {
			return err
		}
	}
	u.slots = newSlots(u.items, bitsBeforeFX)
	e.uaps = append(e.uaps, u)
	return nil
}

func (c *compiler) condition(l *line, u *uap, condition string) error {
	e := c.edition
	path, values, _ := strings.Cut(condition, "=")
	selector, err := c.number(l, path)
	if err != nil {
		return err
	}
	itemName, _, _ := strings.Cut(path, "/")
	at := slices.Index(u.items, e.byPath[itemName])
	var ok bool
	u.when, ok = numbers(values)
	if !ok || at < 0 {
		return l.errorf("%s must give values of a field in this UAP", condition)
	}
	if e.selector == nil {
		e.selector = selector
		e.selectorAt = at
	} else if selector != e.selector || at != e.selectorAt || !slices.Equal(u.items[:at], e.uaps[0].items[:at]) {
		return l.errorf("the UAPs must depend on one field, and agree up to its item")
	}
	return nil
}

func (c *compiler) item(d *draft, uapLine *line, name string) (*Field, error) {
	e := c.edition
	if name == "-" {
		return unassignedSlot, nil
	}
	if f := e.byPath[name]; f != nil && f.parent == nil {
		return f, nil
	}
	i := slices.IndexFunc(d.items.children, func(l *line) bool { return l.words[0] == name })
	if i < 0 {
		return nil, uapLine.errorf("item %s is not defined", name)
	}
	f, err := c.subfield(nil, d.items.children[i])
	e.Items = append(e.Items, f)
	return f, err
}

// roles resolves the "source" and "time" lines.
func (c *compiler) roles(d *draft) error {
	e := c.edition
	if l := d.source; l != nil {
		f := e.byPath[l.words[len(l.words)-1]]
		if len(l.words) != 2 || f == nil || f.Kind != Group || f.Bits != 16 || len(f.Fields) != 2 ||
			f.Fields[0].Bits != 8 || f.Fields[0].Kind != Number || f.Fields[1].Kind != Number {
			return l.errorf("the source must be a group of two 8-bit numbers")
		}
		e.Source = f
	}
	if l := d.time; l != nil {
		for _, path := range l.words[1:] {
			f, err := c.number(l, path)
			if err != nil {
				return err
			}
			if f.Unit != "s" || f.Signed {
				return l.errorf("%s is not an unsigned time in s", path)
			}
			e.Times = append(e.Times, f)
		}
	}
	return nil
}
