package cold

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold/location"
)

// Tx is a transaction that may publish files. Only one is under way at a time.
//
// Before it begins, the names that it may use are noted for removal, and it deletes that note when it commits.
// Each transaction first deletes whatever is noted.
// So what a failed one has left is gone before the same rows can appear again.
type Tx struct {
	pgx.Tx
	Location *location.Location
	name     string
	written  int
}

// Plan is what a transaction is going to do.
type Plan struct {
	// Prepare, if set, commits before the transaction. Files that it drops are deleted before any new one appears.
	// It may add folders.
	Prepare func(pgx.Tx, *Plan) error
	// Folders are those that it may write to.
	Folders []string
	// Consistent has all its statements see one moment.
	Consistent bool
	// Strict fails if any file that is noted for removal cannot be deleted. Otherwise only those in Folders have to go.
	Strict bool
	// Thorough tries again to delete what object lock has kept.
	Thorough bool
}

// needsRemoved says that the transaction must not go on while files with a prefix are there.
func (p Plan) needsRemoved(prefix string) bool {
	inFolder := func(folder string) bool { return strings.HasPrefix(prefix, folder) }
	return p.Strict || inFolder(Heads) || slices.ContainsFunc(p.Folders, inFolder)
}

// Exclusive keeps out other transactions and all that have BlockMoves.
// A table lock, unlike an advisory one, comes before the snapshot.
// Files come and go on the strength of its commit, so that has to last.
const Exclusive = `; SET LOCAL idle_in_transaction_session_timeout = '10min'; SET LOCAL statement_timeout = 0;
	SET LOCAL synchronous_commit = on; LOCK cold_tier IN SHARE ROW EXCLUSIVE MODE`

// Transact fails, and changes nothing, if the archive does not own the location.
func (f *Files) Transact(ctx context.Context, plan Plan, do func(*Tx) error) error {
	tx := &Tx{}
	prefixes, err := f.reserveNames(ctx, tx, &plan)
	if err != nil {
		return err
	}
	begin := database.ReadWrite
	if plan.Consistent {
		begin = `BEGIN ISOLATION LEVEL REPEATABLE READ`
	}
	const unnote = `DELETE FROM pending_removals WHERE prefix = ANY ($1)`
	err = f.db.TransactOnce(ctx, begin+Exclusive, func(inner pgx.Tx) error {
		tx.Tx = inner
		tag, err := tx.Exec(ctx, unnote, prefixes)
		if err != nil {
			return err
		}
		if tag.RowsAffected() < int64(len(prefixes)) {
			return database.ErrStale
		}
		if err := checkOwner(ctx, tx, tx.Location); err != nil { // again, since the lock may have been long in coming
			return err
		}
		if err := tx.sweep(ctx, plan); err != nil {
			return err
		}
		if err := tx.clearStrays(ctx, plan.Folders); err != nil {
			return err
		}
		return do(tx)
	})
	if err != nil && tx.written == 0 {
		_, _ = f.db.Exec(ctx, unnote, prefixes) // or a later transaction does
	}
	return err
}

// reserveNames commits the plan's Prepare. It gives a transaction its location and its name, and returns the prefixes
// of its files, which it has noted for removal.
func (f *Files) reserveNames(ctx context.Context, next *Tx, plan *Plan) ([]string, error) {
	prefixes := []string{}
	err := f.db.TransactOnce(ctx, database.ReadWrite+Exclusive, func(tx pgx.Tx) (err error) {
		next.Location, err = f.Location(ctx, tx)
		if err != nil {
			return err
		}
		// A copy of the database must not count on until it has caught up with the location.
		if err := checkOwner(ctx, tx, next.Location); err != nil {
			return err
		}
		if plan.Prepare != nil {
			if err := plan.Prepare(tx, plan); err != nil {
				return err
			}
		}
		var o Owner
		err = tx.QueryRow(ctx, `UPDATE cold_tier SET serial = serial + 1 RETURNING epoch, token, serial`).
			Scan(&o.Epoch, &o.Token, &o.Serial)
		if err != nil {
			return err
		}
		next.name = o.String() + "-"
		for _, folder := range plan.Folders {
			prefixes = append(prefixes, folder+next.name)
		}
		_, err = tx.Exec(ctx, `INSERT INTO pending_removals (prefix, state) SELECT unnest($1::text[]), 'attempt'`, prefixes)
		return err
	})
	return prefixes, err
}

// sweep deletes heads first, so that none is left that names a file which is gone.
// An attempt stays noted for an hour, since a request that was cut off may still arrive.
func (tx *Tx) sweep(ctx context.Context, plan Plan) error {
	rows, _ := tx.Query(ctx, `
		SELECT prefix FROM pending_removals WHERE state <> 'locked' OR $1
		ORDER BY NOT starts_with(prefix, $2), prefix`, plan.Thorough, Heads)
	noted, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil || len(noted) == 0 {
		return err
	}
	prefixes, kept := []string{}, []string{}
	for _, prefix := range noted {
		locked, err := tx.Location.Remove(ctx, prefix)
		if err != nil {
			if plan.needsRemoved(prefix) || errors.Is(err, location.ErrUnavailable) {
				return err
			}
			continue // it stays noted, and a strict transaction reports it
		}
		prefixes = append(prefixes, prefix)
		if locked {
			kept = append(kept, prefix)
		}
	}
	if data := slices.DeleteFunc(slices.Clone(kept), func(prefix string) bool {
		return strings.HasPrefix(prefix, Catalogue)
	}); len(data) > 0 {
		slog.Warn(fmt.Sprintf("object lock forbids deleting %s, such as %s. "+
			"They are hidden and no part of the archive, and will be deleted when the lock ends",
			textfmt.Count(int64(len(data)), "cold file"), tx.Location.Path(data[0])))
	}
	_, err = tx.Exec(ctx, `
		WITH done AS (
			DELETE FROM pending_removals WHERE prefix = ANY ($1) AND prefix <> ALL ($2)
			  AND (state IN ('due', 'locked') OR noted_at < now() - interval '1 hour') RETURNING prefix)
		UPDATE pending_removals SET state = CASE WHEN prefix = ANY ($2) THEN 'locked' ELSE 'swept' END
		WHERE prefix = ANY ($1) AND prefix NOT IN (TABLE done)`, prefixes, kept)
	return err
}

// File is a row of cold_files that is still to be made.
type File struct {
	location.File
	Content string
	// Day is nil for a head.
	Day     *database.Instant
	Entries int64
	// Times and Packets are for a report table.
	Times   []utc.Span
	Packets map[int32]packet.Range
}

// Write publishes a file in a folder of the plan, and compares it with what it then reads back.
// It uses no statement, so a query may be under way.
func (tx *Tx) Write(ctx context.Context, f *File, fill func(io.Writer) error) (err error) {
	folder := Heads
	if f.Day != nil {
		folder = Folder(f.Content, int64(*f.Day))
	}
	extension := cmp.Or(map[string]string{Raw: ".seg", Catalogue: ".zst"}[f.Content], ".parquet")
	tx.written++
	f.File, err = tx.Location.Write(ctx, fmt.Sprint(folder, tx.name, tx.written, extension), fill)
	return err
}

// WriteBytes is Write for content that is at hand.
func (tx *Tx) WriteBytes(ctx context.Context, f *File, content []byte) error {
	return tx.Write(ctx, f, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
}

// Register makes a file that has been written part of the archive, once the transaction commits.
func Register(ctx context.Context, tx pgx.Tx, f *File) (id int64, err error) {
	var from, to []database.Instant
	for _, span := range f.Times {
		from = append(from, database.Instant(span.From))
		to = append(to, database.Instant(span.To))
	}
	var streams []int32
	var firsts, ends []int64
	for stream, packets := range f.Packets {
		streams = append(streams, stream)
		firsts = append(firsts, packets.First)
		ends = append(ends, packets.End)
	}
	err = tx.QueryRow(ctx, `
		WITH file AS (
			INSERT INTO cold_files (path, content, day, entries, bytes, sha256, times)
			SELECT $1, $2, $3, $4, $5, $6, coalesce(range_agg(tstzrange(a, b, '[]')), '{}')
			FROM unnest($7::timestamptz[], $8::timestamptz[]) t (a, b) RETURNING id),
		packets AS (
			INSERT INTO cold_packets SELECT id, stream, int8multirange(int8range(a, b))
			FROM file, unnest($9::integer[], $10::bigint[], $11::bigint[]) p (stream, a, b)),
		noted AS (INSERT INTO pending_catalogues (day) SELECT $3 WHERE $2 <> ALL ($12))
		TABLE file`, f.Name, f.Content, f.Day, f.Entries, f.Bytes, f.SHA256, from, to, streams,
		firsts, ends, []string{Catalogue, Flights}).Scan(&id)
	return id, err
}
