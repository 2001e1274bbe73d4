package report

import (
	"strings"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/internal/geo"
)

// mapping says how the records of a category become rows of a table.
type mapping struct {
	category uint8
	table    *Table
	// takes picks this mapping's records, where a category has several. nil takes all that are left.
	takes func(r *record) bool
	// prepare, which may be nil, runs before the rules.
	prepare func(r *record)
	// Of the rules for one column the first that finds its field wins, and so does the first rule for a field.
	rules []rule
	// finish fills the columns that take more than one field.
	finish func(r *record)
}

// mappings are by category. A category with none goes to other_records.
var mappings = indexMappings(
	cat001, cat002, cat007Targets, cat007Others, cat010Targets, cat010Status, cat019, cat020, cat021, cat023,
	cat034, cat048, cat062, cat063, cat065,
)

// indexMappings sorts mappings by category, and adds the columns of their rules to their tables.
func indexMappings(all ...*mapping) (byCategory [256][]*mapping) {
	for _, m := range all {
		for _, r := range m.rules {
			m.table.add(r.column)
		}
		byCategory[m.category] = append(byCategory[m.category], m)
	}
	return byCategory
}

var unmapped = &mapping{table: OtherRecords}

// rule copies a field to a column, converting its unit to the one in the column's name.
type rule struct {
	path   string
	column Column
	negate bool
	offset float64
	// The rule applies only if the field at the path condition has the value want.
	condition string
	want      uint64
	// validity is set if the condition is a status bit. If that is clear and the field is zero, neither says anything.
	validity bool
	// absent is the raw value that means "not available", if hasAbsent is set.
	absent    uint64
	hasAbsent bool
	clamps    bool
}

func to(path, name string) rule { return rule{path: path, column: column(name)} }

// negated is for a flag whose column says the opposite, as "validated" does of a V bit.
func (r rule) negated() rule {
	r.negate = true
	return r
}

func (r rule) plus(offset float64) rule {
	r.offset = offset
	return r
}

func (r rule) when(path string, want uint64) rule {
	r.condition = path
	r.want = want
	return r
}

func (r rule) validBy(statusBit string) rule {
	r.validity = true
	return r.when(statusBit, 1)
}

func (r rule) nullAt(raw uint64) rule {
	r.absent = raw
	r.hasAbsent = true
	return r
}

// code is the rules for a Mode 1, 2 or 3/A item with its V, G and L bits.
func code(item, field, name string) []rule {
	return []rule{
		to(item+"/"+field, name),
		to(item+"/V", name+"_validated").negated(),
		to(item+"/G", name+"_garbled"),
		to(item+"/L", name+"_smoothed"),
	}
}

// units gives, for the end of a column's name, what one of each field unit is worth.
var units = map[string]map[string]float64{
	"_nm":          {"NM": 1, "m": 1.0 / geo.MetresPerNM},
	"_m":           {"m": 1, "NM": geo.MetresPerNM, "ft": geo.MetresPerFoot},
	"_ft":          {"ft": 1, "FL": geo.FeetPerLevel, "m": 1 / geo.MetresPerFoot},
	"_kt":          {"kt": 1, "NM/s": geo.SecondsPerHour, "m/s": 1.0 * geo.SecondsPerHour / geo.MetresPerNM},
	"_mps":         {"m/s": 1, "NM/s": geo.MetresPerNM},
	"_mps2":        {"m/s²": 1},
	"_fpm":         {"ft/min": 1},
	"_deg":         {"°": 1},
	"_deg_s":       {"°/s": 1},
	"_s":           {"s": 1, "ms": 0.001},
	"_dbm":         {"dBm": 1},
	"_hpa":         {"hPa": 1, "mb": 1},
	"mach":         {"Mach": 1},
	"flight_level": {"FL": 1, "ft": 0.01},
	"latitude":     {"°": 1},
	"longitude":    {"°": 1},
}

// factor is 0 if the field's unit cannot be converted to the column's.
func factor(f *codec.Field, c Column) float64 {
	longest := ""
	for suffix := range units {
		if strings.HasSuffix(c.String(), suffix) && len(suffix) > len(longest) {
			longest = suffix
		}
	}
	if longest == "" && f.Unit == "" {
		return 1
	}
	return units[longest][f.Unit]
}

// boundRule is a rule resolved for one edition.
type boundRule struct {
	*rule
	field, conditionField *codec.Field // conditionField is the condition's
	factor                float64
	// These save most rules a look at their field.
	index    int
	target   Column
	plain    bool // a number that is only scaled
	possible bounds
}

// bind drops the rules whose fields an edition lacks.
func (m *mapping) bind(e *codec.Edition) []boundRule {
	var bound []boundRule
	for i := range m.rules {
		r := &m.rules[i]
		f := e.Field(r.path)
		if f == nil {
			continue
		}
		options := []*codec.Field{f}
		if f.Kind == codec.Choice {
			options = f.Fields
		}
		for _, f := range options {
			if times := factor(f, r.column); times != 0 && f.IsLeaf() {
				plain := f.Kind == codec.Number && *r == rule{path: r.path, column: r.column, clamps: r.clamps}
				bound = append(bound, boundRule{
					rule:           r,
					field:          f,
					conditionField: e.Field(r.condition),
					factor:         times,
					index:          f.Index,
					target:         r.column,
					plain:          plain,
					possible:       r.bounds(f, times),
				})
			}
		}
	}
	return bound
}

// TablesOf names the tables that a category's records go to.
func TablesOf(category uint8) (names []string) {
	for _, m := range mappings[category] {
		names = append(names, m.table.Name)
	}
	if names == nil {
		return []string{unmapped.table.Name}
	}
	return names
}
