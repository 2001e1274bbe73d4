package tier

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/jobs"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/cold/location"
	"github.com/radarchive/radarchive/storage/raw"
)

// RepairJobName is the Name of RepairJob.
const RepairJobName = "repair"

// searchEvery is how often a service lists the location, to find the files that are missing.
const searchEvery = 6 * time.Hour

// A Rederiver replaces the rows of some packets of a stream with those that their raw bytes give.
type Rederiver func(ctx context.Context, stream int32, packets packet.Range) error

// RepairJob checks the files that this program has reason to doubt, and has UpdateJob replace those that are lost or
// damaged. One that cannot be made anew stays pending as a failed task, until it is back or no longer needed.
func (t *Tier) RepairJob(rederive Rederiver) jobs.Kind {
	searched := time.Now()
	list := func(ctx context.Context) ([]jobs.Task, error) {
		if time.Since(searched) > searchEvery {
			searched = time.Now()
			t.SuspectMissing(ctx)
		}
		tasks, err := t.closingOfGaps(ctx)
		if err != nil {
			return nil, err
		}
		names, err := t.pendingRepairs(ctx)
		suspects := t.files.Suspects()
		for _, name := range names {
			task := jobs.Task{Key: name, Do: func(ctx context.Context) error {
				defer t.files.Checked(name)
				return t.repair(ctx, name, rederive)
			}}
			if _, found := slices.BinarySearch(suspects, name); found {
				task.Version = "suspect" // so that a command tries it although it has failed before
			}
			tasks = append(tasks, task)
		}
		return tasks, err
	}
	return jobs.Kind{
		Name:     RepairJobName,
		Failure:  "a cold file is lost or damaged, and cannot be made anew",
		Every:    10 * time.Second,
		Advisory: true,
		List:     list,
	}
}

// Suspects returns the files that RepairJob has yet to check in this program.
func (t *Tier) Suspects() []string { return t.files.Suspects() }

// SuspectMissing has RepairJob see to the files that the location lacks.
func (t *Tier) SuspectMissing(ctx context.Context) {
	missing, _ := t.Missing(ctx) // a location that cannot be listed has lost nothing, and other work reports it
	t.files.Suspect(missing...)
}

// SuspectFilesOf has RepairJob check the files that belong with the packets which a stream received in a span.
func (t *Tier) SuspectFilesOf(ctx context.Context, stream int32, received utc.Span) error {
	args := raw.Selection{Span: received, ByReportTime: true}.Args()
	args["stream"] = stream
	var names []string
	err := t.db.QueryRow(ctx, `
		WITH own AS (
			SELECT id, day FROM cold_files
			WHERE day >= date_trunc('day', @earliest::timestamptz, 'UTC') AND day <= @latest AND id IN (
				SELECT file FROM cold_packets WHERE stream_id = @stream
				UNION ALL
				SELECT segment FROM raw_groups WHERE stream_id = @stream AND first_received BETWEEN @earliest AND @latest))
		SELECT ARRAY(
			SELECT path FROM cold_files
			WHERE id IN (SELECT id FROM own)
			   OR content IN ('flights', 'flight_members', 'catalogue') AND day IN (SELECT day FROM own)
			   OR day IS NULL AND EXISTS (TABLE own))`, database.Planned, args).Scan(&names)
	t.files.Suspect(names...)
	return err
}

// pendingRepairs returns the suspects and the files whose repair has failed, as far as the archive still has them.
func (t *Tier) pendingRepairs(ctx context.Context) ([]string, error) {
	failures, err := t.runner.Failures(ctx)
	if err != nil {
		return nil, err
	}
	names := t.files.Suspects()
	for _, f := range failures {
		if f.Kind == RepairJobName {
			names = append(names, f.Task)
		}
	}
	if len(names) == 0 {
		return nil, nil
	}
	var pending []string
	err = t.db.QueryRow(ctx, `SELECT ARRAY(SELECT path FROM cold_files WHERE path = ANY ($1) ORDER BY 1)`, names).
		Scan(&pending)
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		if _, found := slices.BinarySearch(pending, name); !found {
			t.files.Checked(name)
		}
	}
	return pending, nil
}

// storedFile is a row of cold_files.
type storedFile struct {
	location.File
	ID       int64
	Content  string
	Day      *database.Instant
	Restored bool
}

func (t *Tier) repair(ctx context.Context, name string, rederive Rederiver) error {
	found, err := database.Collect[storedFile](ctx, t.db, `
		SELECT path, bytes, sha256, id, content, day, restored_at IS NOT NULL FROM cold_files WHERE path = $1`, name)
	if err != nil || len(found) == 0 {
		return err
	}
	f := found[0]
	at, err := t.files.Location(ctx, t.db)
	if err != nil {
		return err
	}
	damage := t.files.Explain(ctx, at, name, at.Copy(ctx, f.File, io.Discard))
	switch {
	case errors.Is(damage, location.ErrArchived):
		return nil // it is not lost
	case !cold.IsUnreadable(damage):
		return damage
	}
	if err := t.RefuseUnwritable(ctx); err != nil {
		return err
	}
	switch f.Content {
	case cold.Catalogue, cold.Flights, cold.FlightMembers:
		_, err = t.db.Exec(ctx, `INSERT INTO pending_catalogues (day) VALUES ($1)`, f.Day)
	case cold.Raw:
		err = t.repairSegment(ctx, f, damage)
	default:
		err = t.repairRows(ctx, f, damage, rederive)
	}
	if err == nil {
		slog.Info(at.Path(name) + " is lost or damaged, and is being made anew")
	}
	return err
}

// repairSegment has a segment written again if each of its groups can still be read, from the database or from a sound block.
func (t *Tier) repairSegment(ctx context.Context, f storedFile, damage error) error {
	groups, err := t.groups.Select(ctx, t.db, `
		g.segment = @id AND g.data IS NULL AND g.first_received >= @day AND g.first_received < @next
		ORDER BY g.segment_offset`,
		pgx.NamedArgs{"id": f.ID, "day": f.Day, "next": *f.Day + database.Instant(utc.Day)}, nil)
	if err != nil {
		return err
	}
	for n, g := range groups {
		groups[n] = nil // or all would stay decoded
		if _, err := g.Run(); err != nil {
			return damage
		}
	}
	return t.outdate(ctx, f)
}

// outdate has UpdateJob replace a file. The new revision makes that new work, even if it has failed before.
func (t *Tier) outdate(ctx context.Context, f storedFile) error {
	_, err := t.db.Exec(ctx, `
		WITH file AS (UPDATE cold_files SET outdated = true, revision = nextval('cold_revisions') WHERE id = $1 RETURNING day)
		INSERT INTO pending_catalogues (day) TABLE file`, f.ID)
	return err
}

// repairRows derives a file's rows again. Those whose raw bytes cannot be read still count, so the file can come back.
func (t *Tier) repairRows(ctx context.Context, f storedFile, damage error, rederive Rederiver) error {
	if f.Restored {
		return t.outdate(ctx, f)
	}
	err := t.db.Transact(ctx, database.ReadWrite+`; `+cold.BlockMoves, func(tx pgx.Tx) error {
		_, err := tx.Exec(ctx, `
			UPDATE cold_packets p SET packets = `+cold.PacketsWithRows+` + p.packets * s.expired
			FROM cold_files f, streams s WHERE p.file = $1 AND f.id = p.file AND s.id = p.stream_id`, f.ID)
		return err
	})
	if err != nil {
		return err
	}
	type part struct {
		Stream int32
		packet.Range
	}
	const counting = `SELECT stream_id, lower(part), upper(part) FROM cold_packets, unnest(packets) part WHERE file = $1`
	parts, err := database.Collect[part](ctx, t.db, counting, f.ID)
	if err != nil {
		return err
	}
	for _, p := range parts {
		if err := rederive(ctx, p.Stream, p.Range); err != nil {
			return err
		}
	}
	parts, err = database.Collect[part](ctx, t.db, counting, f.ID)
	if err != nil {
		return err
	}
	if len(parts) > 0 {
		return fmt.Errorf("the raw bytes of some of its rows have expired or cannot be read: %w", damage)
	}
	return t.outdate(ctx, f)
}
