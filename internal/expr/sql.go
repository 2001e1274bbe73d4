package expr

import (
	"fmt"
	"strings"
)

// Dialect is what differs between the engines.
type Dialect struct {
	// member is a member of a JSON document, in a form that can be compared with quoted JSON. number converts it.
	member   func(document string, keys []string) string
	number   func(member string) string
	overlaps func(list, numbers string) string
}

// The engines that expressions can be printed for.
var (
	PostgreSQL = &Dialect{
		member: func(document string, keys []string) string {
			return "(" + document + ` #> '{"` + strings.Join(keys, `", "`) + `"}')`
		},
		number:   func(member string) string { return member + "::double precision" },
		overlaps: func(list, numbers string) string { return "(" + list + " && '{" + numbers + "}')" },
	}
	DuckDB = &Dialect{
		member: func(document string, keys []string) string {
			return "json_extract_string(" + document + `, '$."` + strings.Join(keys, `"."`) + `"')`
		},
		number:   tryDouble,
		overlaps: func(list, numbers string) string { return "list_has_any(" + list + ", [" + numbers + "])" },
	}
	Spark = &Dialect{
		member: func(document string, keys []string) string {
			return "get_json_object(" + document + `, "$['` + strings.Join(keys, `']['`) + `']")`
		},
		number:   tryDouble,
		overlaps: func(list, numbers string) string { return "arrays_overlap(" + list + ", array(" + numbers + "))" },
	}
)

func tryDouble(member string) string { return "TRY_CAST(" + member + " AS DOUBLE)" }

// Printer prints the expressions of one statement.
type Printer struct {
	Dialect *Dialect
	// Column, if set, gives the SQL for a column. Otherwise that is its name.
	Column func(name string) string
	// Args are the statement's arguments so far, from $1 on.
	Args []any
}

// Print returns SQL that needs no brackets around it.
func (p *Printer) Print(e Expr) string { return e.sql(p) }

func (p *Printer) column(name string) string {
	if p.Column == nil {
		return name
	}
	return p.Column(name)
}

func (p *Printer) argument(value any) string {
	p.Args = append(p.Args, value)
	return fmt.Sprint("$", len(p.Args))
}
