package filter

import (
	"bytes"
	"slices"

	"github.com/radarchive/radarchive/internal/report"
)

var (
	address  = report.ColumnNamed("address")
	callsign = report.ColumnNamed("callsign")
	squawk   = report.ColumnNamed("squawk")
)

// MatchesAircraft reports whether a row passes the address, callsign and squawk filters, as it would in SQL.
func (f *Filter) MatchesAircraft(row *report.Row) bool {
	return hasText(row, address, f.Addresses) && hasText(row, callsign, f.Callsigns) && hasText(row, squawk, f.Squawks)
}

func hasText(row *report.Row, c report.Column, wanted []string) bool {
	if len(wanted) == 0 {
		return true
	}
	cell := row.Cell(c)
	return cell != nil && slices.ContainsFunc(wanted, func(text string) bool {
		return bytes.EqualFold(row.Bytes(cell), []byte(text))
	})
}
