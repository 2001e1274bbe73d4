package report

import (
	"slices"
	"strings"

	"github.com/radarchive/radarchive/internal/expr"
)

// InReports returns those of Common that the view reports has.
func InReports() []*CommonColumn {
	return slices.DeleteFunc(slices.Clone(Common), func(c *CommonColumn) bool { return !c.InReports })
}

// SelectCommon returns a query for some common columns of all target reports.
// cast gives a value its column's type, and more are columns that every table has.
func SelectCommon(columns []*CommonColumn, d *expr.Dialect, cast func(value, sqlType string) string, more ...string) string {
	printer := expr.Printer{Dialect: d}
	var selects []string
	for _, table := range TargetTables {
		var lines []string
		for _, c := range columns {
			value := printer.Print(c.Value(table))
			if c.Type != "" {
				value = cast(value, c.Type) + " AS " + c.Name
			}
			lines = append(lines, value)
		}
		selects = append(selects, "SELECT\n    "+strings.Join(append(lines, more...), ",\n    ")+"\nFROM "+table.Name)
	}
	return strings.Join(selects, "\nUNION ALL\n")
}
