package conformance

import (
	"slices"
	"strings"

	"github.com/radarchive/radarchive/codec"
)

// field stands for a path that rules look at, in any edition. 0 is none.
type field uint16

// paths has them by field. It is complete once the package's variables are set.
var paths = []string{""}

// at returns the field for a path. It is for the package's variables only.
func at(path string) field {
	if !slices.Contains(paths, path) {
		paths = append(paths, path)
	}
	return field(slices.Index(paths, path))
}

func (f field) String() string { return paths[f] }

// role is what a field of an edition is to the rules.
type role struct {
	field    field
	quantity quantity
}

// rolesOf gives them by Field.Index.
func rolesOf(e *codec.Edition) []role {
	roles := make([]role, e.FieldCount())
	for f, path := range paths {
		if defined := e.Field(path); defined != nil {
			roles[defined.Index].field = field(f)
		}
	}
	markQuantities(roles, e.Items)
	return roles
}

// record is the one being checked, with all that a rule may ask about it.
type record struct {
	*codec.Record
	packet   packetRef
	received int64
	// number is as in the report tables.
	number int
	bytes  []byte
	// opensBlock says that it is the subject's first in its block.
	opensBlock bool
	// malformed is why its expansion field stayed opaque, or nil.
	malformed *codec.Error

	standard *standard
	tally    *tally // of the rule being checked
	recordContext

	registers                []register
	latitudes, verticalRates []codec.Value

	// positions has, by field, one more than its index in Values, or 0.
	positions []int32
	// shape is a hash. It is the same for records that have the same length, and the same fields in the same order.
	shape    uint64
	editions map[*codec.Edition][]role
	roles    []role
	rolesFor *codec.Edition
	layouts  layoutCache
}

// load makes r stand for another record, and indexes its values.
func (r *record) load(decoded *codec.Record) {
	const hashFactor = 1021 // any large prime
	r.Record = decoded
	if r.rolesFor != r.Edition {
		r.bind()
	}
	clear(r.positions)
	r.registers = r.registers[:0]
	r.latitudes = r.latitudes[:0]
	r.verticalRates = r.verticalRates[:0]

	roles, positions := r.roles, r.positions
	shape := uint64(r.Length)
	for i, v := range r.Values {
		role := roles[v.Field.Index]
		positions[role.field] = int32(i + 1)
		shape = shape*hashFactor + uint64(v.Field.Index)
		if role.quantity != 0 {
			r.collect(role.quantity, r.Values[i:])
		}
	}
	r.shape = shape
}

// bind sets the roles to those of the record's edition.
func (r *record) bind() {
	if r.editions == nil {
		r.editions = map[*codec.Edition][]role{}
		r.positions = make([]int32, len(paths))
	}
	if r.editions[r.Edition] == nil {
		r.editions[r.Edition] = rolesOf(r.Edition)
	}
	r.roles = r.editions[r.Edition]
	r.rolesFor = r.Edition
}

func (r *record) has(f field) bool { return r.positions[f] != 0 }

// value is for a field that the record has.
func (r *record) value(f field) codec.Value { return r.Values[r.positions[f]-1] }

// bits gives 0 for a field that is absent, which is what an extent that was left out means.
func (r *record) bits(f field) uint64 {
	if i := r.positions[f]; i != 0 {
		return r.Values[i-1].Uint()
	}
	return 0
}

func (r *record) isSet(f field) bool { return r.bits(f) != 0 }

// float is in the field's unit, and 0 if it is absent.
func (r *record) float(f field) float64 {
	if i := r.positions[f]; i != 0 {
		return r.Values[i-1].Float()
	}
	return 0
}

// parts returns the values in a field, at any depth.
func (r *record) parts(f field) []codec.Value {
	if i := r.positions[f]; i != 0 {
		return r.Values[i:][:r.Values[i-1].Span()]
	}
	return nil
}

func anySet(flags []codec.Value) bool {
	return slices.ContainsFunc(flags, func(v codec.Value) bool { return v.Uint() != 0 })
}

// dropExpansion hides the expansion field from the rules.
func (r *record) dropExpansion() {
	for _, v := range r.parts(expansion) {
		r.positions[r.roles[v.Field.Index].field] = 0
	}
	r.positions[expansion] = 0
}

func isOfExpansion(fault *codec.Error) bool {
	return fault.Item == "RE" || strings.HasPrefix(fault.Item, "RE/")
}
