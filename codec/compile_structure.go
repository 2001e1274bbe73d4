package codec

import (
	"slices"
	"strconv"
	"strings"
)

// subfield compiles a named field that starts on an octet: an item or a part of a Compound.
func (c *compiler) subfield(parent *Field, l *line) (*Field, error) {
	f, err := c.named(parent, l)
	if err != nil {
		return nil, err
	}
	return f, f.standAlone(l)
}

func (c *compiler) named(parent *Field, l *line) (*Field, error) {
	name := l.words[0]
	f := &Field{Name: name, Path: name, Title: l.title, key: newJSONKey(name), parent: parent}
	if parent != nil {
		f.Path = parent.Path + "/" + name
	}
	if !isName(name) {
		return nil, l.errorf("%q is not a name: use letters, digits and _", name)
	}
	if parent != nil && slices.ContainsFunc(parent.Fields, func(sibling *Field) bool { return sibling.Name == name }) {
		return nil, l.errorf("%s is defined twice", f.Path)
	}
	// The cases of a choice may have parts of the same name.
	if existing := c.edition.byPath[f.Path]; existing != nil {
		f.Index = existing.Index
	} else {
		f.Index = c.nextIndex()
		c.edition.byPath[f.Path] = f
	}
	return f, c.structure(f, l, l.words[1:])
}

// standAlone prepares a fixed field to be decoded by itself.
func (f *Field) standAlone(l *line) (err error) {
	if f.Bits != 0 {
		f.runs, err = appendRun(nil, l, []*Field{f}, false)
	}
	return err
}

func appendRun(runs []run, l *line, parts []*Field, fx bool) ([]run, error) {
	bits := width(parts)
	if fx {
		bits++
	}
	if bits == 0 || bits%8 != 0 || bits > MaxBlockSize*8 {
		return nil, l.errorf("%s: %d bits are not a whole number of octets that fits a block", l.words[0], bits)
	}
	if !aligned(parts, 0) {
		return nil, l.errorf("%s: a field wider than 64 bits must start on an octet", l.words[0])
	}
	return append(runs, newRun(parts, bits, fx)), nil
}

func width(parts []*Field) (bits int) {
	for _, f := range parts {
		bits += f.Bits
	}
	return bits
}

func aligned(parts []*Field, bit int) bool {
	for _, f := range parts {
		if f.IsLeaf() && f.inBytes() && bit%8 != 0 || f.Kind == Group && !aligned(f.parts, bit) {
			return false
		}
		misaligned := func(a *Field) bool { return !aligned([]*Field{a}, bit) }
		if f.Kind == Choice && slices.ContainsFunc(f.Fields, misaligned) {
			return false
		}
		bit += f.Bits
	}
	return true
}

// structure fills f in from the words after its name and the lines under it.
func (c *compiler) structure(f *Field, l *line, words []string) error {
	c.nesting++
	if c.nesting > maxNesting {
		return l.errorf("structures nest at most %d deep", maxNesting)
	}
	defer func() { c.nesting-- }()
	keyword := ""
	if len(words) > 0 {
		keyword = words[0]
		words = words[1:]
	}
	switch keyword {
	case "repeated", "chained":
		return c.repetition(f, l, keyword == "chained", words)
	case "explicit":
		return c.explicit(f, l, words)
	case "", "extended", "compound", "random", "case":
		if len(l.meanings) > 0 {
			return l.errorf("only a number has meanings")
		}
	default:
		return f.leaf(l, keyword, words)
	}
	switch {
	case keyword == "compound":
		return c.compound(f, l, words)
	case keyword == "case" && len(words) == 1:
		return c.choice(f, l, strings.Split(words[0], ","))
	case len(words) > 0 || keyword == "case":
		return l.errorf("unexpected words after %q", keyword)
	case keyword == "random":
		f.Kind = Random
		if f.Path != f.Name || f.parent != nil || len(l.children) > 0 {
			return l.errorf("only an item without parts can be \"random\"")
		}
		return nil
	case keyword == "extended":
		return c.extended(f, l)
	}
	f.Kind = Group
	err := c.fixedParts(f, l, false)
	f.Bits = width(f.parts)
	return err
}

func (c *compiler) fixedParts(f *Field, l *line, allowFX bool) error {
	for _, child := range l.children {
		switch name := child.words[0]; name {
		case "FX":
			if !allowFX || len(child.words) > 1 || len(child.children) > 0 {
				return child.errorf("FX stands alone on its line, in an extended field")
			}
			f.parts = append(f.parts, &Field{Kind: extension})
		case "spare":
			bits, err := spareCount(child)
			if err != nil {
				return err
			}
			f.parts = append(f.parts, &Field{Kind: spare, Bits: bits, Index: -1})
		default:
			part, err := c.named(f, child)
			if err != nil {
				return err
			}
			if part.Bits == 0 {
				return child.errorf("%s has no fixed width, so its parent must be a compound", name)
			}
			f.parts = append(f.parts, part)
			f.Fields = append(f.Fields, part)
		}
	}
	if len(f.Fields) == 0 {
		return l.errorf("%s needs a width, or fields indented under it", l.words[0])
	}
	return nil
}

func spareCount(l *line) (int, error) {
	n, err := strconv.ParseUint(l.words[len(l.words)-1], 10, 8)
	if len(l.words) != 2 || err != nil || n == 0 || len(l.children) > 0 {
		return 0, l.errorf("expected \"spare\" and a number of bits from 1 to 255")
	}
	return int(n), nil
}

func (c *compiler) extended(f *Field, l *line) error {
	f.Kind = Extended
	err := c.fixedParts(f, l, true)
	for rest := f.parts; len(rest) > 0 && err == nil; {
		end := slices.IndexFunc(rest, func(part *Field) bool { return part.Kind == extension })
		if end < 0 {
			if len(f.runs) == 0 {
				return l.errorf("%s is extended but has no FX", l.words[0])
			}
			f.runs, err = appendRun(f.runs, l, rest, false)
			break
		}
		f.runs, err = appendRun(f.runs, l, rest[:end], true)
		rest = rest[end+1:]
	}
	return err
}

func (c *compiler) compound(f *Field, l *line, words []string) error {
	f.Kind = Compound
	if len(words) > 0 {
		n, err := strconv.ParseUint(words[0], 10, 4)
		if len(words) > 1 || err != nil || n == 0 {
			return l.errorf("\"compound\" takes only the number of its presence octets, if they have no FX")
		}
		f.presenceOctets = int(n)
	}
	for _, child := range l.children {
		switch {
		case child.words[0] == "-" && len(child.words) == 1 && len(child.children) == 0:
			f.parts = append(f.parts, unassignedSlot)
		case child.words[0] == "spare":
			n, err := spareCount(child)
			if err != nil {
				return err
			}
			f.parts = append(f.parts, slices.Repeat([]*Field{spareSlot}, n)...)
		default:
			part, err := c.subfield(f, child)
			if err != nil {
				return err
			}
			f.parts = append(f.parts, part)
			f.Fields = append(f.Fields, part)
		}
	}
	if len(f.Fields) == 0 || len(f.parts) > 255 || f.presenceOctets > 0 && len(f.parts) > 8*f.presenceOctets {
		return l.errorf("%s needs subfields, no more than it has presence bits", l.words[0])
	}
	f.subfields = newSlots(f.parts, bitsBeforeFX)
	if f.presenceOctets > 0 {
		f.subfields = newSlots(f.parts, 8)
	}
	return nil
}

func (c *compiler) repetition(f *Field, l *line, chained bool, words []string) error {
	if len(words) > 0 && (words[0] == "repeated" || words[0] == "chained") {
		return l.errorf("an inner repetition needs a name and a line of its own")
	}
	element := &Field{Path: f.Path, Title: f.Title, Index: c.nextIndex(), parent: f}
	f.Kind = Repeated
	f.Fields = []*Field{element}
	err := c.structure(element, l, words)
	switch {
	case err != nil:
		return err
	case !chained:
		return element.standAlone(l)
	case element.Bits == 0:
		return l.errorf("what is chained must have a fixed width")
	}
	f.Kind = Chained
	f.runs, err = appendRun(nil, l, f.Fields, true)
	return err
}

// standIn returns a field that stands in f's place in a record.
func (f *Field) standIn() *Field {
	return &Field{Name: f.Name, Path: f.Path, Title: f.Title, Index: f.Index, key: f.key, parent: f.parent}
}

func (c *compiler) explicit(f *Field, l *line, words []string) error {
	f.Kind = Explicit
	if len(words)+len(l.children)+len(l.meanings) == 0 {
		return nil
	}
	if len(words) > 0 && (words[0] == "explicit" || words[0] == "random") {
		return l.errorf("an explicit field cannot be %q", words[0])
	}
	layout := f.standIn()
	f.Fields = []*Field{layout}
	if err := c.structure(layout, l, words); err != nil {
		return err
	}
	return layout.standAlone(l)
}

// choice reads the cases under "NAME case PATH,…": "VALUE,… STRUCTURE" lines, then "else STRUCTURE".
func (c *compiler) choice(f *Field, l *line, paths []string) error {
	f.Kind = Choice
	c.choices = append(c.choices, pendingChoice{field: f, line: l, paths: paths})
	for i, child := range l.children {
		when, ok := numbers(child.words[0])
		isLast := i == len(l.children)-1
		if isLast && child.words[0] != "else" || !isLast && (!ok || len(when) != len(paths)) {
			return child.errorf("a case starts with one value per selector, and the last one with \"else\"")
		}
		alternative := f.standIn()
		if child.title != "" {
			alternative.Title = child.title
		}
		if err := c.structure(alternative, child, child.words[1:]); err != nil {
			return err
		}
		if alternative.Bits == 0 || alternative.Kind == Choice || i > 0 && alternative.Bits != f.Bits {
			return child.errorf("all cases must be plain fields or groups of one width")
		}
		f.Bits = alternative.Bits
		f.Fields = append(f.Fields, alternative)
		f.cases = append(f.cases, when)
	}
	if len(f.Fields) == 0 {
		return l.errorf("%s has no cases", l.words[0])
	}
	return nil
}
