package cold

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold/columnar"
	"github.com/radarchive/radarchive/storage/cold/location"
)

// A window's cold rows go to the server as arguments, and a WITH puts them beside the tables' own under the same names.
// So the server answers from both tiers, and does so without writing: for a reader's role, and on a standby too.

// Windows cuts the span into parts, in order of time, and has ask run one statement on each. If that finds
// that the cold tier has changed, it fails before it has any row, and ask is called again. It stops at another error.
func (f *Files) Windows(ctx context.Context, q database.Querier, need Need, ask func(Window) error) error {
	var r *reading
	tables := tablesOf(need)
	for rest, missing := need.Span, ""; rest.From < rest.To; {
		sources, err := Sources(ctx, q, `_cold_rows(@from, @to) f WHERE content = ANY (@tables) AND day = (SELECT min(day) FROM _cold_rows(@from, @to) WHERE content = ANY (@tables))`,
			pgx.NamedArgs{"from": database.Instant(rest.From), "to": database.Instant(rest.To), "tables": tables, "streams": append([]int32(nil), need.Streams...)})
		if err == nil && r == nil && len(sources) > 0 {
			r, err = f.newReading(ctx, q, need)
		}
		if err != nil {
			return err
		}
		w := Window{Span: rest, Args: pgx.NamedArgs{"cold_tables": tables, "cold_revisions": []int64{}}}
		if len(sources) > 0 {
			err = r.fill(ctx, &w, sources)
		}
		if location.IsMissing(err) && err.Error() != missing { // the file may have been replaced since it was listed
			missing = err.Error()
			continue
		} else if err == nil {
			err = ask(w)
		}
		if err == nil {
			rest.From = w.Span.To
		} else if !IsColdChanged(err) {
			return err
		}
	}
	return nil
}

// fill shortens the window to what one statement can take, and gives it its rows. The sources are those of its first cold day.
func (r *reading) fill(ctx context.Context, w *Window, sources []*Source) error {
	w.Span.To = min(w.Span.To, utc.Midnight(sources[0].First)+utc.Day)
	r.files.releaseBefore(sources[0].First)
	opened, err := r.shorten(ctx, &w.Span, sources)
	if err != nil {
		return err
	}
	revisions := []int64{}
	for _, s := range sources {
		if s.First < floor(w.Span.To) {
			revisions = append(revisions, s.Revision)
		}
	}
	slices.Sort(revisions)
	w.Args["cold_revisions"] = revisions
	var shadows []string
	from, to := floor(w.Span.From), floor(w.Span.To)
	for _, name := range slices.Sorted(maps.Keys(r.tables)) {
		rows := columnar.New(name, r.tables[name].fields)
		for _, o := range opened {
			if o.Table == name {
				err = cmp.Or(err, r.read(ctx, o, rows, func(row int) bool { return o.times[row] >= from && o.times[row] < to }))
			}
		}
		if rows.Rows > 0 {
			shadows = append(shadows, name+" AS NOT MATERIALIZED (SELECT * FROM "+name+" UNION ALL "+rows.Unnested("cold_"+name, w.Args)+")")
		}
	}
	if len(shadows) > 0 {
		w.With = "WITH " + strings.Join(append(shadows, r.views...), ", ") + " "
	}
	return err
}

// floor rounds as the database does.
func floor(t int64) int64 {
	if t == math.MinInt64 || t == math.MaxInt64 {
		return t
	}
	return database.Microseconds(t) * 1000
}

// shorten returns the files that have needed rows in what is left of the span.
func (r *reading) shorten(ctx context.Context, span *utc.Span, sources []*Source) (files []*opened, err error) {
	// Few rows of many files would otherwise have a whole day's times in memory.
	const mostFiles = 16
	step, from := max(r.need.Step, 1000), floor(span.From)
	cut := func(at int64) {
		span.To = min(span.To, max(utc.Floor(at, step), utc.Floor(max(from, sources[0].First), step)+step))
	}
	var times []int64
	widest, still := 1, map[int64]*opened{}
	for _, s := range sources {
		if len(files) >= mostFiles {
			cut(s.First)
		}
		if s.First >= floor(span.To) {
			break
		} else if s.unneeded {
			continue
		}
		o, err := r.open(ctx, s)
		if err != nil {
			return nil, err
		}
		files, still[s.Revision], widest = append(files, o), o, max(widest, o.width)
		for _, time := range o.times {
			if time != unwanted && time >= from && time < span.To {
				times = append(times, time)
			}
		}
		if most := mostValues / widest; len(times) > most {
			slices.Sort(times)
			cut(times[most])
			times = times[:most]
		}
	}
	r.opened = still
	return files, nil
}
