package cold

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/packet"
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
	copies   copies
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
	// Thorough tries again to delete some of what the store has kept, after the commit.
	Thorough bool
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
	s := &sweeper{at: tx.Location, plan: plan, own: prefixes}
	defer s.warn()
	// Each round but the last only deletes files, so that thousands of them do not hold the lock in one stretch.
	for swept := false; !swept && err == nil; {
		err = f.db.TransactOnce(ctx, begin+Exclusive, func(inner pgx.Tx) (err error) {
			tx.Tx = inner
			if err := checkOwner(ctx, tx, tx.Location); err != nil { // again, since the lock may have been long in coming
				return err
			}
			swept, err = s.sweep(ctx, tx)
			if err != nil || !swept {
				return err
			}
			return tx.run(ctx, plan, prefixes, do)
		})
	}
	if err != nil && tx.written == 0 {
		_, _ = f.db.Exec(ctx, unnote, prefixes) // or a later transaction does
	}
	if err == nil && plan.Thorough {
		err = s.retryKept(ctx, f.db)
	}
	return err
}

const unnote = `DELETE FROM pending_removals WHERE prefix = ANY ($1)`

// run does the work of a transaction, once what was noted for removal is gone.
func (tx *Tx) run(ctx context.Context, plan Plan, prefixes []string, do func(*Tx) error) error {
	tag, err := tx.Exec(ctx, unnote, prefixes)
	if err != nil {
		return err
	}
	if tag.RowsAffected() < int64(len(prefixes)) {
		return database.ErrStale
	}
	if err := tx.clearStrays(ctx, plan.Folders); err != nil {
		return err
	}
	if err := do(tx); err != nil {
		return err
	}
	return tx.storeCopies(ctx)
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
		if err := checkOwnerAfterPowerCut(ctx, tx, next.Location); err != nil {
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
	name := fmt.Sprint(folder, tx.name, tx.written, extension)
	if tx.Location.Syncs() {
		f.File, err = tx.Location.Write(ctx, name, fill)
	} else {
		f.File, err = tx.copies.write(ctx, tx.Location, name, fill)
	}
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
		firsts, ends, []string{Catalogue, Flights, FlightMembers}).Scan(&id)
	return id, err
}
