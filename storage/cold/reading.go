package cold

import (
	"context"
	"fmt"
	"slices"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/storage/cold/columnar"
	"github.com/radarchive/radarchive/storage/cold/location"
)

// reading is cold rows being read for a need.
type reading struct {
	files    *Files
	location *location.Location
	need     Need
	tables   map[string]*table
	// views are the definitions of those that are needed, in the order in which they build on each other.
	views []string
	// opened is by revision.
	opened map[int64]*opened
}

type table struct {
	fields []columnar.Field
	// wanted is nil for all.
	wanted map[string]bool
}

// opened is a file whose needed rows are known.
type opened struct {
	*Source
	times []int64
	// width is how many values a row has at most.
	width int
}

// targetTables are those of the views.
var targetTables = []string{report.Plots.Name, report.ADSBReports.Name, report.MLATReports.Name, report.SurfaceReports.Name, report.SystemTracks.Name}

var views = []string{"report_details", "reports"}

func readsViews(need Need) bool {
	return slices.ContainsFunc(need.Relations, func(name string) bool { return slices.Contains(views, name) })
}

func tablesOf(need Need) []string {
	return slices.DeleteFunc(report.TableNames(), func(name string) bool {
		return !slices.Contains(need.Relations, name) && (!readsViews(need) || !slices.Contains(targetTables, name))
	})
}

func (f *Files) newReading(ctx context.Context, q database.Querier, need Need) (r *reading, err error) {
	r = &reading{files: f, need: need, tables: map[string]*table{}, opened: map[int64]*opened{}}
	if r.location, err = f.Location(ctx, q); err != nil {
		return nil, err
	}
	for _, name := range tablesOf(need) {
		t := &table{}
		if t.fields, err = columnar.Describe(ctx, q, name); err != nil {
			return nil, err
		}
		if r.tables[name] = t; need.Columns == nil && slices.Contains(need.Relations, name) {
			continue
		}
		var viewed []string
		err := q.QueryRow(ctx, `
			SELECT ARRAY(SELECT attname::text FROM pg_depend JOIN pg_rewrite r ON r.oid = objid JOIN pg_attribute ON (attrelid, attnum) = (refobjid, refobjsubid)
			             WHERE $2 AND classid = 'pg_rewrite'::regclass AND ev_class = 'report_details'::regclass AND refobjid = $1::text::regclass)`, name, readsViews(need)).Scan(&viewed)
		if err != nil {
			return nil, err
		}
		t.wanted = map[string]bool{"time": true}
		for _, column := range append(viewed, need.Columns...) {
			t.wanted[column] = true
		}
	}
	for n := 0; n < len(views) && readsViews(need) && err == nil; n++ {
		var definition string
		err = q.QueryRow(ctx, `SELECT rtrim(pg_get_viewdef($1::text::regclass), ';')`, views[n]).Scan(&definition)
		r.views = append(r.views, views[n]+" AS NOT MATERIALIZED ("+definition+")")
	}
	return r, err
}

func (r *reading) open(ctx context.Context, s *Source) (*opened, error) {
	if o := r.opened[s.Revision]; o != nil {
		return o, nil
	}
	file, err := r.files.open(ctx, r.location, s)
	if err != nil {
		return nil, err
	}
	o, t := &opened{Source: s}, r.tables[s.Table]
	if o.times, err = s.times(file, t.fields, r.need); err != nil {
		return nil, fmt.Errorf("%s: %w", r.location.Path(s.Name), err)
	}
	for _, f := range t.fields {
		if file.Fills(f.Name) && (t.wanted == nil || t.wanted[f.Name]) {
			o.width++
		}
	}
	r.opened[s.Revision] = o
	return o, nil
}

// read appends those of the needed rows that takes picks.
func (r *reading) read(ctx context.Context, o *opened, into *columnar.Table, takes func(row int) bool) error {
	keep := make([]bool, len(o.times))
	for row, time := range o.times {
		keep[row] = time != unwanted && takes(row)
	}
	if !slices.Contains(keep, true) {
		return nil
	}
	file, err := r.files.open(ctx, r.location, o.Source)
	if err != nil {
		return err
	}
	if err := file.ReadInto(into, r.tables[o.Table].wanted, keep); err != nil {
		return fmt.Errorf("%s: %w", r.location.Path(o.Name), err)
	}
	return nil
}
