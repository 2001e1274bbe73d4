package tier

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"math"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/audit"
	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/cold/location"
	"github.com/radarchive/radarchive/storage/raw"
)

// mover is one run of moves.
type mover struct {
	*Tier
	Moved
	job *job
	// restoredSince keeps in the database what has been restored since then.
	restoredSince database.Instant
	segmenter     raw.Segmenter
	// damage is what had to be passed over.
	damage  error
	damaged []raw.Place
}

func (t *Tier) newMover() *mover { return &mover{Tier: t, restoredSince: math.MaxInt64} }

// Move moves what is from before a time, and MoveOld what is old enough. They return what was done even if they fail.
func (t *Tier) Move(ctx context.Context, before int64) (Moved, error) {
	return t.newMover().moveAll(ctx, before)
}

func (t *Tier) MoveOld(ctx context.Context) (Moved, error) {
	m := t.newMover()
	err := t.db.QueryRow(ctx, `SELECT now() - after FROM cold_tier WHERE after IS NOT NULL`).Scan(&m.restoredSince)
	if errors.Is(err, pgx.ErrNoRows) {
		return m.Moved, nil
	} else if err != nil {
		return m.Moved, err
	}
	// Unless the age has changed, or a new day has reached it, there is only late data to find.
	before, now := utc.Midnight(int64(m.restoredSince)), time.Now().UnixNano()
	if t.movedBefore.Load() == before && now < t.moveDue.Load() {
		return m.Moved, nil
	}
	moved, err := m.moveAll(ctx, before)
	if err = t.unlessDisowned(err); err == nil {
		t.movedBefore.Store(before)
		t.moveDue.Store(now + int64(time.Hour))
	}
	return moved, err
}

// moveAll goes day by day, so that the database can let go of some while the rest is on its way.
func (m *mover) moveAll(ctx context.Context, before int64) (Moved, error) {
	detail := audit.Range(utc.Span{From: utc.AllTime.From, To: before})
	m.job = m.newJob(audit.ColdMove, detail.With("by_age", m.restoredSince != math.MaxInt64))
	if err := m.sweep(ctx, true); err != nil {
		return m.Moved, err
	}
	chunks, err := m.schema.AllChunks(ctx, m.db, utc.Span{From: utc.AllTime.From, To: before}, report.TableNames()...)
	ends := []int64{before}
	for _, c := range chunks {
		ends = append(ends, min(before, utc.Midnight(int64(c.From))+utc.Day))
	}
	slices.Sort(ends)
	from := utc.AllTime.From
	m.postponeCatalogue(0)
	for _, to := range slices.Compact(ends) {
		if err == nil {
			err = m.move(ctx, utc.Span{From: from, To: to})
		}
		if from = to; err == nil && m.isCatalogueDue() {
			err = m.writeCatalogue(ctx)
		}
	}
	if err == nil {
		err = m.workOff(ctx, true)
	}
	if err == nil {
		err = m.schema.DropEmptyPartitions(ctx, min(before, utc.Midnight(time.Now().UnixNano())))
	}
	if err == nil && m.Packets > 0 {
		_, err = m.db.Exec(ctx, `VACUUM (SKIP_LOCKED) raw_groups`) // which frees the room of their bytes
	}
	return m.Moved, cmp.Or(err, m.damage)
}

// move takes the raw groups first, so that the location never has rows without the packets that they came from.
func (m *mover) move(ctx context.Context, span utc.Span) error {
	args := raw.Selection{Span: span, ByReportTime: true}.Args()
	err := m.moveRaw(ctx, inDatabase+` AND g.first_received BETWEEN @earliest AND @latest
		AND (g.first_received >= @from AND g.first_received < @to OR g.first_time < @to AND g.last_time >= @from)`, args)
	if err == nil {
		err = m.releaseRestored(ctx, span)
	}
	if err == nil {
		err = m.moveRows(ctx, span)
	}
	return err
}

// WorkOff brings the location up to date with what has changed in the database.
func (t *Tier) WorkOff(ctx context.Context) error { return t.workOffIfPending(ctx, true) }

// KeepUp is WorkOff beside a long job. It writes the catalogue only now and then.
func (t *Tier) KeepUp(ctx context.Context) error {
	if t.catalogueDue.Load() == 0 {
		t.postponeCatalogue(0)
	}
	return t.workOffIfPending(ctx, t.isCatalogueDue())
}

func (t *Tier) workOffIfPending(ctx context.Context, withCatalogue bool) error {
	var pending bool
	err := t.db.QueryRow(ctx, `
		SELECT EXISTS (SELECT FROM cold_tier) AND (EXISTS (SELECT FROM cold_files WHERE outdated AND (content <> 'raw' OR $1)) OR EXISTS (SELECT FROM pending_moves)
		    OR $1 AND (EXISTS (SELECT FROM pending_catalogues) OR EXISTS (SELECT FROM pending_removals WHERE state IN ('due', 'attempt'))))`, withCatalogue).Scan(&pending)
	if err != nil || !pending {
		return err
	}
	m := t.newMover()
	if err = t.sweep(ctx, false); err == nil {
		err = m.workOff(ctx, withCatalogue)
	}
	return t.unlessDisowned(cmp.Or(err, m.damage))
}

// unlessDisowned lets an archive go on whose location has been taken over. Its own answers stay right.
func (t *Tier) unlessDisowned(err error) error {
	if !errors.Is(err, cold.ErrNotOwner) {
		return err
	}
	t.disowned.Do(func() { slog.Warn("the cold tier is left as it is: " + err.Error()) })
	return nil
}

func (t *Tier) isCatalogueDue() bool { return time.Now().UnixNano() > t.catalogueDue.Load() }

// postponeCatalogue keeps writing it to a small part of a long job.
func (t *Tier) postponeCatalogue(took time.Duration) {
	t.catalogueDue.Store(time.Now().Add(max(time.Minute, 20*took)).UnixNano())
}

// workOff replaces the outdated files day by day, which bounds what is in the database meanwhile.
func (m *mover) workOff(ctx context.Context, withCatalogue bool) error {
	rows, _ := m.db.Query(ctx, `SELECT DISTINCT day FROM cold_files WHERE outdated ORDER BY 1`)
	days, err := pgx.CollectRows(rows, pgx.RowTo[database.Instant])
	if err != nil {
		return err
	}
	for _, day := range days {
		args := pgx.NamedArgs{"day": day, "next": day + database.Instant(utc.Day)}
		if err := m.takeBack(ctx, `outdated AND day = @day`, args); errors.Is(err, location.ErrDamaged) {
			m.damage = cmp.Or(m.damage, err)
		} else if err != nil {
			return err
		}
		err := m.moveRaw(ctx, `g.first_received >= @day AND g.first_received < @next AND g.segment IN (SELECT id FROM cold_files WHERE outdated AND day = @day)`, args)
		if err == nil {
			err = m.movePending(ctx)
		}
		if err != nil {
			return err
		}
	}
	if err := m.movePending(ctx); err != nil || !withCatalogue {
		return err
	}
	if err := m.writeCatalogue(ctx); err != nil {
		return err
	}
	return m.sweep(ctx, false)
}

func (m *mover) movePending(ctx context.Context) error {
	var ids []int64
	if err := m.db.QueryRow(ctx, `SELECT ARRAY(SELECT id FROM pending_moves)`).Scan(&ids); err != nil || len(ids) == 0 {
		return err
	}
	moves, err := database.Collect[struct{ From, To database.Instant }](ctx, m.db, `
		SELECT lower(part), upper(part) FROM unnest((SELECT range_agg(times) FROM pending_moves WHERE id = ANY ($1))) part`, ids)
	for n := 0; n < len(moves) && err == nil; n++ {
		err = m.move(ctx, utc.Span{From: int64(moves[n].From), To: int64(moves[n].To)})
	}
	if err == nil {
		_, err = m.db.Exec(ctx, `DELETE FROM pending_moves WHERE id = ANY ($1)`, ids)
	}
	return err
}
