package tier

import (
	"context"
	"log/slog"
	"slices"
	"strings"

	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/cold/columnar"
	"github.com/radarchive/radarchive/storage/cold/location"
)

// Views returns SQL that defines the tables, the view reports and the function distance_nm in one of Engines.
func (t *Tier) Views(ctx context.Context, engine string) (string, error) {
	at, err := t.files.Location(ctx, t.db)
	if err != nil {
		return "", err
	}
	d, sql := dialects[engine], &strings.Builder{}
	if strings.HasPrefix(at.String(), "s3://") {
		if endpoint, _ := location.Endpoint(); endpoint != nil { // Location has checked it
			sql.WriteString(d.s3(d, endpoint))
		}
	}
	for _, name := range slices.Concat(report.TableNames(), flightFiles) {
		view, err := t.tableView(ctx, d, name, at.Path(tablesFolder+name))
		if err != nil {
			return "", err
		}
		sql.WriteString(view + ";\n")
	}
	common := report.SelectCommon(report.InReports(), d.expressions, d.cast, "date")
	sql.WriteString(d.view + "reports_without_flight AS\n" + common + ";\n")
	sql.WriteString(d.view + "reports AS\n" + d.selectReports() + ";\n")
	for _, statement := range d.more {
		sql.WriteString(statement + ";\n")
	}
	return sql.String(), t.warnOfDaysWithoutMembers(ctx)
}

// tableView has the columns that the table has now, whichever its files have.
func (t *Tier) tableView(ctx context.Context, d dialect, name, folder string) (string, error) {
	var filled bool
	err := t.db.QueryRow(ctx, `SELECT EXISTS (SELECT FROM cold_files WHERE content = $1)`, name).Scan(&filled)
	if err != nil {
		return "", err
	}
	fields := memberFields
	if name != cold.FlightMembers {
		if fields, err = columnar.Describe(ctx, t.db, name); err != nil {
			return "", err
		}
		// The folders' date hides a user's column of that name.
		fields = slices.DeleteFunc(fields, func(f columnar.Field) bool { return strings.EqualFold(f.Name, "date") })
	}
	if !filled {
		return d.emptyTable(name, fields), nil
	}
	return d.table(d, name, folder, fields), nil
}

// warnOfDaysWithoutMembers is about the days whose catalogue an earlier release wrote.
func (t *Tier) warnOfDaysWithoutMembers(ctx context.Context) error {
	var days int64
	err := t.db.QueryRow(ctx, `
		SELECT count(*) FROM (SELECT day FROM cold_files WHERE content = $1
		                      EXCEPT SELECT day FROM cold_files WHERE content = $2) lacking`,
		cold.Flights, cold.FlightMembers).Scan(&days)
	if days > 0 {
		slog.Warn("the column flight is NULL on " + textfmt.Count(days, "day") + " that an earlier release moved. " +
			"Run radarchive cold move --rewrite-catalogue, and print the views again")
	}
	return err
}
