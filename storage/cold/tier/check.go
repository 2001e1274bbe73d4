package tier

import (
	"context"
	"errors"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/cold/location"
	"github.com/radarchive/radarchive/storage/raw"
)

// Check reads the files of the days that a span touches, and tells of each fault. It counts the files.
func (t *Tier) Check(ctx context.Context, span utc.Span, found func(fault error)) (count int64, err error) {
	at, err := t.files.Location(ctx, t.db)
	if errors.Is(err, cold.ErrNoTier) {
		return 0, nil
	}
	if err != nil {
		return 0, err
	}
	files, err := database.Collect[location.File](ctx, t.db, `
		SELECT path, bytes, sha256 FROM cold_files
		WHERE (day >= date_trunc('day', $1::timestamptz, 'UTC') AND day < $2) IS NOT FALSE ORDER BY day, id`,
		database.Instant(span.Widened(raw.MaxGroupSpan).From), database.Instant(span.To))
	if err != nil {
		return 0, err
	}
	for _, f := range files {
		damage := t.files.Explain(ctx, at, f.Name, at.Copy(ctx, f, io.Discard))
		if damage == nil {
			continue
		}
		if !cold.IsUnreadable(damage) {
			return 0, damage
		}
		var counts bool // unless it has been replaced meanwhile
		if err := t.db.QueryRow(ctx, `SELECT EXISTS (SELECT FROM cold_files WHERE path = $1)`, f.Name).
			Scan(&counts); err != nil {
			return 0, err
		}
		if counts {
			found(damage)
		}
	}
	if span != utc.AllTime {
		return int64(len(files)), nil
	}
	strays, _, err := compare(ctx, t.db, at)
	if len(strays) > 0 { // or were they deleted between the listing and the query?
		var still []string
		still, _, err = compare(ctx, t.db, at)
		strays = slices.DeleteFunc(strays, func(name string) bool { return !slices.Contains(still, name) })
	}
	for _, name := range strays {
		if !strings.HasPrefix(name, catalogueFolder) {
			found(errors.New(at.Path(name) + " is no file of this archive, yet other readers of the location take it for one"))
		}
	}
	return int64(len(files)), err
}

// Missing lists the location, and returns the archive's files that it lacks. It reads none.
// It fails with cold.ErrAbsent if the location is not there at all.
func (t *Tier) Missing(ctx context.Context) ([]string, error) {
	at, err := t.files.Location(ctx, t.db)
	if err != nil {
		return nil, err
	}
	// A file that counts both before the listing and after it cannot have come or gone in between.
	var before []string
	if err := t.db.QueryRow(ctx, `SELECT ARRAY(SELECT path FROM cold_files ORDER BY 1)`).Scan(&before); err != nil {
		return nil, err
	}
	_, missing, err := compare(ctx, t.db, at)
	missing = slices.DeleteFunc(missing, func(name string) bool {
		_, counted := slices.BinarySearch(before, name)
		return !counted
	})
	if err != nil || len(missing) == 0 {
		return nil, err
	}
	if err := cold.CheckPresent(ctx, at); err != nil {
		return nil, err
	}
	slices.Sort(missing)
	return missing, nil
}

// compare returns the files that the location has and the database neither counts nor means to delete, and those that
// it counts in vain.
func compare(ctx context.Context, q database.Querier, at *location.Location) (strays, missing []string, err error) {
	present := map[string]bool{}
	for _, folder := range []string{tablesFolder, rawFolder, catalogueFolder} {
		names, err := at.List(ctx, folder)
		if err != nil {
			return nil, nil, err
		}
		for _, name := range names {
			if cold.HasColdExtension(name) {
				present[name] = true
			}
		}
	}
	var name string
	var isPrefix bool
	var prefixes []string
	rows, _ := q.Query(ctx, `SELECT path, false FROM cold_files UNION ALL SELECT prefix, true FROM pending_removals`)
	_, err = pgx.ForEachRow(rows, []any{&name, &isPrefix}, func() error {
		if isPrefix && !present[name] {
			prefixes = append(prefixes, name)
		} else if !present[name] {
			missing = append(missing, name)
		}
		delete(present, name)
		return nil
	})
	return slices.DeleteFunc(slices.Sorted(maps.Keys(present)), func(name string) bool {
		return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(name, prefix) })
	}), missing, err
}
