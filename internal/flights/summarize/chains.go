package summarize

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/utc"
)

// chain is tracklets that follow each other, in order.
type chain struct {
	tracklets []*tracklet
	// number is the lowest of their ids.
	number int64
	// id is the oldest of those that lead to it.
	id string
}

// flightID is a row of flight_ids.
type flightID struct {
	ID       string
	Tracklet int64
}

// queueFlights makes the statements that bring the flights which the round has touched up to date,
// and adds their legs to the rows that are to be stored.
func (r *round) queueFlights(ctx context.Context, q *pgx.Batch, work utc.Span) error {
	touched := r.followed
	for _, l := range r.old {
		touched = append(touched, l.chain)
	}
	touched = distinct(touched)
	stored, err := selectLegs(ctx, r.db, true, `chain = ANY ($1)`, touched)
	if err != nil {
		return err
	}
	ids, err := database.Collect[flightID](ctx, r.db, `
		SELECT i.id, leg FROM flight_ids i JOIN legs l ON l.id = leg WHERE chain = ANY ($1) ORDER BY i.number`,
		database.Planned, touched)
	if err != nil {
		return err
	}
	kept := slices.DeleteFunc(trackletsOf(stored), func(l *tracklet) bool { return work.Contains(l.slice) })
	for _, l := range kept {
		r.noteDay(l.slice)
	}
	chains, chainOf := link(slices.Concat(kept, r.made))
	for _, c := range chains {
		c.refute(&r.refuted)
	}
	r.anchors = map[int64]bool{}
	r.keepIDs(q, ids, kept, chainOf)
	flights, err := r.nameFlights(ctx, q, chains)
	if err != nil {
		return err
	}
	var legs []*leg
	for _, c := range chains {
		legs = append(legs, legsOf(c, r.anchors, time.Now().UnixNano())...)
	}
	r.replaceLegs(q, stored, legs)
	replaceFlights(q, ids, flights)
	return nil
}

// link returns the chains in the order of their first tracklets, and the chain of each tracklet's id.
func link(tracklets []*tracklet) (chains []*chain, chainOf map[int64]*chain) {
	slices.SortFunc(tracklets, compareTracklets)
	chainOf = map[int64]*chain{}
	for _, l := range tracklets {
		var own *chain
		for _, id := range l.follows {
			switch earlier := chainOf[id]; {
			case earlier == nil || earlier == own || l.startsAnew:
			case own == nil:
				own = earlier
			default:
				for _, moved := range earlier.tracklets {
					own.tracklets = append(own.tracklets, moved)
					chainOf[moved.id] = own
				}
				earlier.tracklets = nil
			}
		}
		if own == nil {
			own = &chain{}
			chains = append(chains, own)
		}
		own.tracklets = append(own.tracklets, l)
		chainOf[l.id] = own
	}
	chains = slices.DeleteFunc(chains, func(c *chain) bool { return len(c.tracklets) == 0 })
	for _, c := range chains {
		slices.SortFunc(c.tracklets, compareTracklets)
		c.number = slices.MinFunc(c.tracklets, func(x, y *tracklet) int { return cmp.Compare(x.id, y.id) }).id
	}
	return chains, chainOf
}

// keepIDs leaves each id with the reports that it was given to, or else with what is left of its flight.
func (r *round) keepIDs(q *pgx.Batch, ids []flightID, kept []*tracklet, chainOf map[int64]*chain) {
	oldChains := map[int64]int64{}     // by tracklet
	survivors := map[int64]*tracklet{} // the earliest that is left of each old chain
	survives := func(chain int64, l *tracklet) {
		if l != nil && (survivors[chain] == nil || l.First < survivors[chain].First) {
			survivors[chain] = l
		}
	}
	for _, l := range kept {
		survives(l.chain, l)
	}
	for _, l := range r.old {
		oldChains[l.id] = l.chain
		survives(l.chain, r.successors[l.id])
	}
	for _, id := range ids {
		if chainOf[id.Tracklet] == nil {
			successor := cmp.Or(r.successors[id.Tracklet], survivors[oldChains[id.Tracklet]])
			if successor == nil {
				q.Queue(`DELETE FROM flight_ids WHERE id = $1`, id.ID)
				continue
			}
			id.Tracklet = successor.id
			q.Queue(`UPDATE flight_ids SET leg = $2 WHERE id = $1`, id.ID, id.Tracklet)
		}
		r.anchors[id.Tracklet] = true
		c := chainOf[id.Tracklet]
		c.id = cmp.Or(c.id, id.ID)
	}
}

// nameFlights returns the chains that are flights, and gives an id to those that have none.
func (r *round) nameFlights(ctx context.Context, q *pgx.Batch, chains []*chain) (flights []*flight, err error) {
	var unnamed []*flight
	var anchors []int64
	for _, c := range chains {
		f := flightOf(c)
		if f == nil {
			continue
		}
		flights = append(flights, f)
		if f.ID == "" {
			first := slices.MinFunc(c.tracklets, func(x, y *tracklet) int { return cmp.Compare(x.First, y.First) })
			f.ID = f.FirstSeen.Format("20060102-150405-") + first.name()
			unnamed = append(unnamed, f)
			anchors = append(anchors, first.id)
			r.anchors[first.id] = true
		}
	}
	names, err := r.makeUnique(ctx, unnamed)
	q.Queue(`INSERT INTO flight_ids (id, leg) SELECT * FROM unnest($1::text[], $2::bigint[])`, names, anchors)
	return flights, err
}

// name is what tells a flight's id from those of others that begin in the same second.
func (l *tracklet) name() string {
	if l.Address != "" {
		return l.Address
	}
	return fmt.Sprintf("X%05X", uint32(l.fingerprints[0])>>12)
}

// makeUnique adds a number to an id that has been given before, and returns the ids.
func (r *round) makeUnique(ctx context.Context, flights []*flight) (names []string, err error) {
	for _, f := range flights {
		names = append(names, f.ID)
	}
	rows, _ := r.db.Query(ctx, `
		SELECT id FROM unnest($1::text[]) name,
		       LATERAL (SELECT id FROM flight_ids WHERE id >= name AND id < name || '.' OFFSET 0) given`, names)
	given := map[string]bool{}
	var id string
	if _, err := pgx.ForEachRow(rows, []any{&id}, func() error { given[id] = true; return nil }); err != nil {
		return nil, err
	}
	for n, f := range flights {
		for count := 2; given[f.ID]; count++ {
			f.ID = fmt.Sprintf("%s-%d", names[n], count)
		}
		names[n] = f.ID
		given[f.ID] = true
	}
	return names, nil
}

func timeOf(t int64) time.Time { return time.Unix(0, t).UTC() }
