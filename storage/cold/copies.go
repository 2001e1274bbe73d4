package cold

import (
	"bytes"
	"context"
	"errors"
	"io"
	"log/slog"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/storage/cold/location"
)

// An S3 server may acknowledge a file, and serve it, while only its kernel's memory has it. So the transaction that
// publishes a file in a bucket stores a copy in _cold_copies. That goes once the file has been read whole at the age of
// writebackTime. A file that is lost before then is read from its copy, and written again. Nobody waits for any of this.
// A deletion can be lost too, so it is noted in _cold_deletions, and checked at the same age.

// writebackTime is well over the 35 seconds within which Linux writes a dirty page to disk.
const writebackTime = 2 * time.Minute

// copies are those that a transaction is to store. It cannot at once, since a query may be under way.
type copies struct {
	files []copied
	bytes int64
}

type copied struct {
	location.File
	// content is nil if it has to be fetched again.
	content []byte
}

// write is Location.Write, for a file that is to have a copy.
func (c *copies) write(
	ctx context.Context, at *location.Location, name string, fill func(io.Writer) error,
) (location.File, error) {
	const maxInMemory = 32 << 20
	var content bytes.Buffer
	file, err := at.Write(ctx, name, func(w io.Writer) error {
		if c.bytes < maxInMemory {
			w = io.MultiWriter(w, &content)
		}
		return fill(w)
	})
	if err == nil {
		c.files = append(c.files, copied{file, content.Bytes()})
		c.bytes += file.Bytes
	}
	return file, err
}

func (tx *Tx) storeCopies(ctx context.Context) (err error) {
	for _, f := range tx.copies.files {
		if f.content == nil {
			f.content, err = tx.Location.Read(ctx, f.File)
			if err != nil {
				return err
			}
		}
		_, err = tx.Exec(ctx, `INSERT INTO _cold_copies (file, data) SELECT id, $2 FROM cold_files WHERE path = $1`,
			f.Name, f.content)
		if err != nil {
			return err
		}
	}
	return nil
}

// copyOf returns nil if a file has none.
func copyOf(ctx context.Context, q database.Querier, name string) (content []byte, err error) {
	err = q.QueryRow(ctx, `SELECT data FROM _cold_copies JOIN cold_files ON id = file WHERE path = $1`, name).
		Scan(&content)
	if errors.Is(err, pgx.ErrNoRows) {
		return nil, nil
	}
	return content, err
}

// spare is for Location.Spare. If the copy cannot be had, the reader is left with the file's own error.
func (f *Files) spare(ctx context.Context, name string) []byte {
	f.mutex.Lock()
	last := f.spared
	f.mutex.Unlock()
	if last.name == name {
		return last.content
	}
	content, _ := copyOf(ctx, f.db, name)
	if content == nil {
		return nil
	}
	slog.Warn("the store has lost the new file " + name + ", so the database's copy is read. " +
		"An archiver writes it again, as does radarchive cold move")
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.spared = cachedFile{name: name, content: content}
	return content
}

// These are conditions with writebackTime for $1.
const (
	isOldCopy     = `written_at < now() - $1::interval`
	isOldDeletion = `deleted_at < now() - $1::interval`
)

// CopiesAreDue says that CheckCopies has some to let go of.
func (f *Files) CopiesAreDue(ctx context.Context) (due bool, err error) {
	err = f.db.QueryRow(ctx, `
		SELECT EXISTS (SELECT FROM _cold_copies WHERE `+isOldCopy+`)
		    OR EXISTS (SELECT FROM _cold_deletions WHERE `+isOldDeletion+`)`, writebackTime).Scan(&due)
	return due, err
}

// CheckCopies reads the files whose copies are old enough to go, or all that have one. It writes the lost ones again.
// In the same way it deletes again the files that have come back.
func (f *Files) CheckCopies(ctx context.Context, all bool) error {
	if err := f.checkWritten(ctx, all); err != nil {
		return err
	}
	return f.checkDeleted(ctx, all)
}

func (f *Files) checkWritten(ctx context.Context, all bool) error {
	files, err := database.Collect[struct {
		location.File
		ID      int64
		Written time.Time
		Old     bool
	}](ctx, f.db, `
		SELECT path, bytes, sha256, id, written_at, `+isOldCopy+` FROM _cold_copies JOIN cold_files ON id = file
		WHERE $2 OR `+isOldCopy+` ORDER BY id`, writebackTime, all)
	if err != nil || len(files) == 0 {
		return err
	}
	at, err := f.Location(ctx, f.db)
	if err != nil {
		return err
	}
	for _, file := range files {
		err := at.Copy(ctx, file.File, io.Discard)
		switch {
		case err != nil && !errors.Is(err, location.ErrArchived):
			// Any failure will do, since a store that has kept a name and lost its bytes answers as in an outage.
			err = f.Transact(ctx, Plan{}, func(tx *Tx) error { return writeAgain(ctx, tx, tx.Location, file.Name) })
		case file.Old:
			// Unless another program has written it again meanwhile.
			_, err = f.db.Exec(ctx, `DELETE FROM _cold_copies WHERE file = $1 AND written_at = $2`, file.ID, file.Written)
		default:
			continue
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// checkDeleted takes only the newest few, so that no command waits long after retention has deleted thousands.
func (f *Files) checkDeleted(ctx context.Context, all bool) error {
	deletions, err := database.Collect[struct {
		Name    string
		Deleted time.Time
		Old     bool
	}](ctx, f.db, `
		SELECT path, deleted_at, `+isOldDeletion+` FROM _cold_deletions WHERE $2 OR `+isOldDeletion+`
		ORDER BY deleted_at DESC LIMIT 64`, writebackTime, all)
	if err != nil || len(deletions) == 0 {
		return err
	}
	at, err := f.Location(ctx, f.db)
	if err != nil {
		return err
	}
	var back []string
	for _, d := range deletions {
		found, err := at.List(ctx, d.Name)
		if len(found) > 0 {
			back = append(back, d.Name)
		} else if err == nil && d.Old {
			_, err = f.db.Exec(ctx, `DELETE FROM _cold_deletions WHERE path = $1 AND deleted_at = $2`, d.Name, d.Deleted)
		}
		if err != nil {
			return err
		}
	}
	if len(back) == 0 {
		return nil
	}
	note := func(tx pgx.Tx, _ *Plan) error {
		_, err := tx.Exec(ctx, `
			WITH back AS (DELETE FROM _cold_deletions WHERE path = ANY ($1) RETURNING path)
			INSERT INTO pending_removals (prefix)
			SELECT path FROM back WHERE NOT EXISTS (SELECT FROM cold_files f WHERE f.path = back.path)
			ON CONFLICT DO NOTHING`, back)
		return err
	}
	return f.Transact(ctx, Plan{Prepare: note, Strict: true}, func(*Tx) error { return nil })
}

// writeAgain does nothing if the file no longer counts. It leaves the copy for another writebackTime.
func writeAgain(ctx context.Context, tx pgx.Tx, at *location.Location, name string) error {
	var content []byte
	err := tx.QueryRow(ctx, `
		UPDATE _cold_copies SET written_at = clock_timestamp() FROM cold_files WHERE id = file AND path = $1
		RETURNING data`, name).Scan(&content)
	if errors.Is(err, pgx.ErrNoRows) {
		return nil
	}
	if err != nil {
		return err
	}
	_, err = at.Write(ctx, name, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
	if err == nil {
		slog.Warn("the store had lost " + at.Path(name) + ", as in a power cut. It has been written again")
	}
	return err
}

// checkOwnerAfterPowerCut is checkOwner, but first gives the location back the archive's head if it has lost that.
func checkOwnerAfterPowerCut(ctx context.Context, tx pgx.Tx, at *location.Location) error {
	refusal := checkOwner(ctx, tx, at)
	if refusal == nil || at.Syncs() || IsTransient(refusal) {
		return refusal
	}
	var own Owner
	var head, settled string
	err := tx.QueryRow(ctx, `
		SELECT epoch, token, path, coalesce((
			SELECT path FROM cold_files f WHERE NOT EXISTS (SELECT FROM _cold_copies WHERE file = f.id)
			ORDER BY id DESC LIMIT 1), '')
		FROM cold_tier, _cold_copies JOIN cold_files ON id = file WHERE day IS NULL`).
		Scan(&own.Epoch, &own.Token, &head, &settled)
	if err != nil {
		return refusal
	}
	// A location with a later head has not lost this one, but replaced it.
	latest, writer, err := LatestHead(ctx, at)
	if err != nil || latest >= head || latest != "" && !own.DescendsFrom(writer) {
		return refusal
	}
	// Nor is a location without the older files the archive's own.
	if settled != "" {
		if found, err := at.List(ctx, settled); err != nil || len(found) == 0 {
			return refusal
		}
	}
	if err := writeAgain(ctx, tx, at, head); err != nil {
		return err
	}
	return checkOwner(ctx, tx, at)
}

// unknown returns the listed files that the database has no word of. It deletes again those that have come back.
// One that the store refuses to delete is known: SeaweedFS goes on listing a hidden file from before versioning.
func (tx *Tx) unknown(ctx context.Context, listed []string) (names []string, err error) {
	files, err := database.Collect[struct {
		Name string
		Back bool
	}](ctx, tx, `
		SELECT name, EXISTS (SELECT FROM _cold_deletions WHERE path = name) FROM unnest($1::text[]) name
		WHERE NOT EXISTS (SELECT FROM cold_files WHERE path = name)
		  AND NOT EXISTS (SELECT FROM pending_removals WHERE prefix = name)`, listed)
	for _, f := range files {
		if !f.Back {
			names = append(names, f.Name)
		} else if _, err := tx.Location.Remove(ctx, f.Name); err != nil {
			return nil, err
		}
	}
	return names, err
}
