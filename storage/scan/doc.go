// Package scan reads the rows of a range from the report tables, whichever tier has them.
// Whatever reads report rows in Go does so here:
//
//	var callsign string
//	var level float64
//	q := scan.Query{Relations: []string{"reports"}, Spans: []utc.Span{span}, Where: scan.Sensors(radar)}
//	q.Select(report.Fields{"callsign": &callsign, "flight_level": &level})
//	err := scanner.Each(ctx, q, func(row *scan.Row) error { … })
//
// PostgreSQL filters and sorts the hot rows. Cold files are decoded here, where the same conditions and the same
// common columns are evaluated in Go, and the two are merged. Nothing is written, so a reader can scan on a standby.
//
// It is not promised to other programs, and any release may change it. See docs/library.md.
package scan
