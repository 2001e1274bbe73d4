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

// Check reads the files of the days that a span touches, and tells of each fault in a sentence. It counts the files.
func (t *Tier) Check(ctx context.Context, span utc.Span, found func(fault string)) (count int64, err error) {
	at, err := t.files.Location(ctx, t.db)
	if errors.Is(err, cold.ErrNoTier) {
		return 0, nil
	}
	if err != nil {
		return 0, err
	}
	files, err := database.Collect[struct {
		location.File
		Day     database.Instant
		Derived bool
	}](ctx, t.db, `
		SELECT path, bytes, sha256, coalesce(day, 'epoch'), NOT isempty(times) FROM cold_files
		WHERE (day >= date_trunc('day', $1::timestamptz, 'UTC') AND day < $2) IS NOT FALSE ORDER BY day, id`,
		database.Instant(span.Widened(raw.MaxGroupSpan).From), database.Instant(span.To))
	if err != nil {
		return 0, err
	}
	for _, f := range files {
		damage := at.Copy(ctx, f.File, io.Discard)
		if damage == nil {
			continue
		}
		if !errors.Is(damage, location.ErrDamaged) {
			return 0, damage
		}
		var counts bool // unless it has been replaced meanwhile
		if err := t.db.QueryRow(ctx, `SELECT EXISTS (SELECT FROM cold_files WHERE path = $1)`, f.Name).
			Scan(&counts); err != nil {
			return 0, err
		}
		switch {
		case !counts:
		case strings.HasPrefix(f.Name, rawFolder):
			found(damage.Error() + "; restore it from a backup")
		case f.Derived:
			found(damage.Error() + "; " + rebuildAdvice(int64(f.Day)))
		default:
			found(damage.Error() + "; radarchive cold move --rewrite-catalogue makes it anew")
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
			found(at.Path(name) + " is no file of this archive, yet other readers of the location take it for one")
		}
	}
	return int64(len(files)), err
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
