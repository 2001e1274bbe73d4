package codec

import (
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Builder makes records from values given by path, in any order. Fields left
// unset in an item that is present are zero. Setting a field of a repetition
// again fills the next element; repetitions within repetitions cannot be built.
type Builder struct {
	edition *Edition
	given   [][]uint64 // by Field.Index: a leaf's values, or a mark that a part is set
	values  []Value
	data    []byte
	err     error
}

// NewBuilder returns an empty builder for records of an edition.
func NewBuilder(e *Edition) *Builder {
	return &Builder{edition: e, given: make([][]uint64, e.fieldCount)}
}

// Reset forgets what was set, to start the next record.
func (b *Builder) Reset() {
	for i := range b.given {
		b.given[i] = b.given[i][:0]
	}
	b.data = b.data[:0]
	b.err = nil
}

// Set gives a Number its value, in the field's unit, rounded to its resolution.
func (b *Builder) Set(path string, value float64) {
	f := b.leaf(path)
	if f == nil {
		return
	}
	raw := math.Round(value * f.denominator / f.numerator)
	low := 0.0
	limit := math.Ldexp(1, f.Bits)
	if f.Signed {
		low = -limit / 2
		limit /= 2
	}
	if f.Kind != Number || !(raw >= low && raw < limit) {
		b.failf("%s cannot hold the number %v", path, value)
		return
	}
	b.assign(f, uint64(int64(raw))&lowBits(f.Bits))
}

// SetText gives a code, characters or bytes their value, in the form that JSON shows.
func (b *Builder) SetText(path, text string) {
	f := b.leaf(path)
	if f == nil {
		return
	}
	if raw, err := b.parse(f, text); err != nil {
		b.failf("%s cannot hold %q: %w", path, text, err)
	} else {
		b.assign(f, raw)
	}
}

func (b *Builder) parse(f *Field, text string) (raw uint64, err error) {
	if f.Kind == ICAO || f.Kind == ASCII {
		width := characterBits(f.Kind)
		if len(text) > f.Bits/width {
			return 0, errors.New("too long")
		}
		text += strings.Repeat(" ", f.Bits/width-len(text))
		if f.inBytes() {
			return b.keep([]byte(text)), nil
		}
		for _, c := range []byte(text) {
			if f.Kind == ICAO && (c < ' ' || c > '_') {
				return 0, errors.New("not a 6-bit character")
			}
			raw = raw<<width | uint64(c)&lowBits(width)
		}
		return raw, nil
	}
	switch {
	case f.Kind == Number:
		return 0, errors.New("it is a number")
	case f.Kind == Octal:
		return strconv.ParseUint(text, 8, f.Bits)
	case !f.inBytes():
		return strconv.ParseUint(text, 16, f.Bits)
	}
	content, err := hex.DecodeString(text)
	if err == nil && f.Bits != 0 && len(content) != f.Bits/8 {
		err = errors.New("wrong length")
	}
	return b.keep(content), err
}

func (b *Builder) keep(content []byte) uint64 {
	b.data = append(b.data, content...)
	return bytesValue(nil, len(b.data)-len(content), len(content)).raw
}

func (b *Builder) failf(format string, args ...any) {
	if b.err == nil {
		b.err = fmt.Errorf("CAT%03d: %w", b.edition.Category, fmt.Errorf(format, args...))
	}
}

func (b *Builder) leaf(path string) *Field {
	f := b.edition.Field(path)
	switch {
	case f == nil:
	case f.Kind == Repeated || f.Kind == Chained:
		f = f.Fields[0]
	case f.Kind == Choice:
		f = f.alternative(b.selections(f))
	}
	if f == nil || !f.IsLeaf() || len(f.Fields) > 0 {
		b.failf("edition %s has no value at %s", b.edition.Name, path)
		return nil
	}
	return f
}

// selections are the values that pick a Choice's case: set them before the choice.
func (b *Builder) selections(choice *Field) []Value {
	values := make([]Value, len(choice.selectors))
	for i, s := range choice.selectors {
		values[i] = Value{s, b.raw(s, 0)}
	}
	return values
}

// assign adds a value to a leaf. It also marks the ancestors, each with as many entries as its fullest part.
func (b *Builder) assign(f *Field, raw uint64) {
	b.given[f.Index] = append(b.given[f.Index], raw)
	n := len(b.given[f.Index])
	repeats := 0
	for p := f.parent; p != nil; p = p.parent {
		if p.Kind == Repeated || p.Kind == Chained {
			repeats++
		}
		if len(b.given[p.Index]) < n {
			b.given[p.Index] = append(b.given[p.Index], 0)
		}
	}
	if repeats > 1 || repeats == 0 && n > 1 {
		b.failf("%s is set twice, or is in nested repetitions", f.Path)
	}
}

func (b *Builder) has(f *Field, element int) bool {
	return f.Index >= 0 && len(b.given[f.Index]) > element
}

func (b *Builder) raw(f *Field, element int) uint64 {
	if b.has(f, element) {
		return b.given[f.Index][element]
	}
	return 0
}

// Record returns what has been set, or the first mistake made in setting it.
func (b *Builder) Record() (Record, error) {
	e := b.edition
	items := e.uaps[0].items
	if e.selector != nil {
		items = e.itemsFor([]Value{{e.selector, b.raw(e.selector, 0)}})
		if items == nil || !b.has(e.selector, 0) {
			b.failf("%s %s", e.selector.Path, noUAP)
		}
	}
	for _, f := range e.Items {
		if b.has(f, 0) && position(items, f) < 0 {
			b.failf("item %s is not in the UAP that the record selects", f.Path)
		}
	}
	b.values = b.values[:0]
	b.emitGiven(items, 0)
	if len(b.values) == 0 {
		b.failf(noItems)
	}
	if b.err != nil {
		return Record{}, b.err
	}
	return Record{Edition: e, Values: b.values, data: b.data}, nil
}

func (b *Builder) emitGiven(fields []*Field, element int) {
	for _, f := range fields {
		if b.has(f, element) {
			b.emit(f, element)
		}
	}
}

func (b *Builder) emitAll(parts []*Field, element int) {
	for _, f := range parts {
		if f.Kind != spare {
			b.emit(f, element)
		}
	}
}

func (b *Builder) emit(f *Field, element int) {
	switch {
	case f.Kind == Choice:
		f = f.alternative(b.values)
	case f.Kind == Explicit && len(f.Fields) > 0:
		f = f.Fields[0]
	}
	if f.IsLeaf() {
		b.values = append(b.values, Value{f, b.raw(f, element)})
		return
	}
	head := len(b.values)
	extents := 0
	b.values = append(b.values, Value{Field: f})
	switch f.Kind {
	case Group:
		b.emitAll(f.parts, element)
	case Compound:
		b.emitGiven(f.Fields, element)
	case Extended:
		for i, r := range f.runs {
			for _, part := range r.parts {
				if b.has(part, element) {
					extents = i + 1
				}
			}
		}
		for _, r := range f.runs[:extents] {
			b.emitAll(r.parts, element)
		}
	default:
		for i := range b.given[f.Index] {
			b.emit(f.Fields[0], i)
		}
	}
	b.values[head].raw = uint64(extents)<<octetsShift | uint64(len(b.values)-head-1)
}
