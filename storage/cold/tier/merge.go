package tier

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/cold/location"
	"github.com/radarchive/radarchive/storage/schema"
)

// A merge makes one archive of a database and a location that have gone apart. The database keeps every packet that
// it can still read, and the location supplies the rest: by its catalogue, or else by its segments' own descriptions.
// Rows are derived again wherever the two may disagree.
//
// The catalogue is loaded into temporary tables, named their_streams and so on. "Ours" is the database's.
// A merge deletes no file. It only notes which are to go, so a kill before its commit costs nothing.
type merge struct {
	pgx.Tx
	Merged
	tier *Tier
	at   *location.Location

	// ownLocation, own and ownHead are what the database knows, if it has a cold tier.
	ownLocation, ownHead string
	own                  cold.Owner
	// files are those of the location, in order. head is the latest of them that is one, if any.
	files         []string
	head          string
	former, owner cold.Owner

	// empty says that the database has stored nothing, and so can take the catalogue's flights and numbers as they are.
	empty bool
	// loaded says that the head could be read and is not the database's own, and newer that it was written after that.
	loaded, newer bool
	headLost      bool
}

// survey finds out what the location has, and who wrote it.
func (m *merge) survey(ctx context.Context) error {
	err := m.QueryRow(ctx, `
		SELECT location, epoch, token, coalesce((SELECT max(path) FROM cold_files WHERE day IS NULL), '')
		FROM cold_tier`).Scan(&m.ownLocation, &m.own.Epoch, &m.own.Token, &m.ownHead)
	if err != nil && !errors.Is(err, pgx.ErrNoRows) {
		return err
	}
	for _, folder := range []string{catalogueFolder, rawFolder, cold.Strays + rawFolder, tablesFolder} {
		names, err := m.at.List(ctx, folder)
		if err != nil {
			return err
		}
		m.files = append(m.files, slices.DeleteFunc(names, func(name string) bool { return !cold.HasColdExtension(name) })...)
	}
	slices.Sort(m.files)
	m.head, m.former = cold.LatestOf(m.files)
	last := cold.LastWriter(m.files)
	if m.head == "" {
		m.former = last
	}
	m.former.Epoch = max(m.former.Epoch, last.Epoch, m.own.Epoch) // so that no name is used twice
	if m.former.Token == "" {
		return fmt.Errorf("there is no cold tier at %s: it has none of the files of one. Is its disk mounted?", m.at)
	}
	return nil
}

func (m *merge) run(ctx context.Context) error {
	return inTurn(ctx,
		m.takeBackStrays,
		m.loadCatalogue,
		m.lock,
		m.renumberStreams,
		m.mergeSettings,
		m.mergeFiles,
		m.mergePackets,
		m.mergeRows,
		m.mergeSummaries,
		m.nameLosses,
		m.nameLostShares,
		m.updateStreams,
		m.noteOverlaps,
		m.noteWork,
		m.claim,
	)
}

// inTurn runs steps until one fails.
func inTurn(ctx context.Context, steps ...func(context.Context) error) error {
	for _, step := range steps {
		if err := step(ctx); err != nil {
			return err
		}
	}
	return nil
}

// exec runs statements that take no arguments. {empty} and {newer} stand for those fields.
func (m *merge) exec(ctx context.Context, statements string) error {
	fill := strings.NewReplacer("{empty}", fmt.Sprint(m.empty), "{newer}", fmt.Sprint(m.newer))
	_, err := m.Exec(ctx, fill.Replace(statements))
	return err
}

// lock keeps writers and rounds of summaries out, and has those that are under way begin again.
// The generation passes both sides', so that a later rebuild selects the groups of either.
func (m *merge) lock(ctx context.Context) error {
	return m.exec(ctx, `
		DELETE FROM definitions WHERE false; -- whose trigger takes the writers' lock
		LOCK streams IN SHARE ROW EXCLUSIVE MODE;
		UPDATE derivation SET generation = greatest(generation, (SELECT generation FROM their_derivation)) + 1;
		UPDATE summarizing SET rounds = rounds + 1;
		`+schema.AllowDecompression)
}

// claim copies the head under the new owner's name. From then on the former owner writes nothing.
func (m *merge) claim(ctx context.Context) error {
	latest, _, err := cold.LatestHead(ctx, m.at)
	if err != nil || latest != m.head {
		return cmp.Or(err, fmt.Errorf("%s has changed meanwhile. Stop the archivers that write there, and try again", m.at))
	}
	_, err = m.Exec(ctx, `
		INSERT INTO cold_tier (location, after, epoch, token, merging)
		VALUES ($1, CASE WHEN $4 THEN (SELECT after FROM their_cold_tier) END, $2, $3, true)
		ON CONFLICT (only_row) DO UPDATE SET (location, epoch, token, serial, merging) = ($1, $2, $3, 0, true),
			after = CASE WHEN $4 AND NOT `+changedHere(`action = 'cold set'`)+` THEN excluded.after ELSE cold_tier.after END`,
		m.at.String(), m.owner.Epoch, m.owner.Token, m.loaded)
	if err != nil {
		return err
	}
	err = m.exec(ctx, cold.Dropping(`day IS NULL`)+` ON CONFLICT DO NOTHING`)
	if err != nil || m.head == "" {
		return err
	}
	// A claim that was killed wrote under a name that no database remembers.
	if err := m.at.RemoveUnfinished(ctx, cold.Heads); err != nil {
		return err
	}
	head, err := m.at.Duplicate(ctx, m.head, cold.Heads+m.owner.String()+"-1.zst")
	if err != nil {
		return err
	}
	_, err = cold.Register(ctx, m, &cold.File{File: head, Content: cold.Catalogue})
	return err
}
