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

// chain is legs that follow each other, in order.
type chain struct {
	legs []*leg
	// id is the oldest of those that lead to it.
	id string
}

// flightID is a row of flight_ids.
type flightID struct {
	ID  string
	Leg int64
}

// queueFlights makes the statements that bring the flights which the round has touched up to date, and adds its legs to the rows that are to be stored.
func (r *round) queueFlights(ctx context.Context, q *pgx.Batch, work utc.Span) error {
	touched := r.followed
	for _, l := range r.old {
		touched = append(touched, l.chain)
	}
	touched = distinct(touched)
	kept, err := selectLegs(ctx, r.db, `chain = ANY ($1) AND NOT (slice >= $2 AND slice < $3)`, touched, database.Instant(work.From), database.Instant(work.To))
	if err != nil {
		return err
	}
	ids, err := database.Collect[flightID](ctx, r.db, `SELECT i.id, leg FROM flight_ids i JOIN legs l ON l.id = leg WHERE chain = ANY ($1) ORDER BY i.number`, database.Planned, touched)
	if err != nil {
		return err
	}
	for _, l := range kept {
		r.noteDay(l.slice)
	}
	chains, chainOf := link(slices.Concat(kept, r.made))
	r.keepIDs(q, ids, kept, chainOf)
	r.renumber(q, chains)
	flights, err := r.nameFlights(ctx, q, chains)
	if err != nil {
		return err
	}
	replaceFlights(q, ids, flights)
	return nil
}

// link returns the chains in the order of their first legs, and the chain of each leg's id.
func link(legs []*leg) (chains []*chain, chainOf map[int64]*chain) {
	slices.SortFunc(legs, func(x, y *leg) int { return cmp.Or(cmp.Compare(x.slice, y.slice), cmp.Compare(x.number, y.number)) })
	chainOf = map[int64]*chain{}
	for _, l := range legs {
		var own *chain
		for _, id := range l.follows {
			switch earlier := chainOf[id]; {
			case earlier == nil || earlier == own || l.startsAnew:
			case own == nil:
				own = earlier
			default:
				for _, moved := range earlier.legs {
					own.legs, chainOf[moved.id] = append(own.legs, moved), own
				}
				earlier.legs = nil
			}
		}
		if own == nil {
			own = &chain{}
			chains = append(chains, own)
		}
		own.legs, chainOf[l.id] = append(own.legs, l), own
	}
	return slices.DeleteFunc(chains, func(c *chain) bool { return len(c.legs) == 0 }), chainOf
}

// keepIDs leaves each id with the reports that it was given to, or else with what is left of its flight.
func (r *round) keepIDs(q *pgx.Batch, ids []flightID, kept []*leg, chainOf map[int64]*chain) {
	was, survivors := map[int64]int64{}, map[int64]*leg{}
	survives := func(chain int64, l *leg) {
		if l != nil && (survivors[chain] == nil || l.First < survivors[chain].First) {
			survivors[chain] = l
		}
	}
	for _, l := range kept {
		survives(l.chain, l)
	}
	for _, l := range r.old {
		was[l.id] = l.chain
		survives(l.chain, r.heirs[l.id])
	}
	for _, id := range ids {
		if chainOf[id.Leg] == nil {
			heir := cmp.Or(r.heirs[id.Leg], survivors[was[id.Leg]])
			if heir == nil {
				q.Queue(`DELETE FROM flight_ids WHERE id = $1`, id.ID)
				continue
			}
			id.Leg = heir.id
			q.Queue(`UPDATE flight_ids SET leg = $2 WHERE id = $1`, id.ID, id.Leg)
		}
		c := chainOf[id.Leg]
		c.id = cmp.Or(c.id, id.ID)
	}
}

// renumber sets legs.chain.
func (r *round) renumber(q *pgx.Batch, chains []*chain) {
	var legs, numbers []int64
	for _, c := range chains {
		number := slices.MinFunc(c.legs, func(x, y *leg) int { return cmp.Compare(x.id, y.id) }).id
		for _, l := range c.legs {
			if isMade := l.members != nil; !isMade && l.chain != number {
				legs, numbers = append(legs, l.id), append(numbers, number)
			}
			l.chain = number
		}
	}
	for _, l := range r.made {
		r.rows.add(legsTable, l.row()...)
	}
	q.Queue(`UPDATE legs SET chain = number_now FROM unnest($1::bigint[], $2::bigint[]) moved (leg, number_now) WHERE id = leg AND id = ANY ($1)`, legs, numbers)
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
		if flights = append(flights, f); f.ID == "" {
			first := slices.MinFunc(c.legs, func(x, y *leg) int { return cmp.Compare(x.First, y.First) })
			f.ID = f.FirstSeen.Format("20060102-150405-") + cmp.Or(first.Address, fmt.Sprintf("X%05X", uint32(first.witnesses[0])>>12))
			unnamed, anchors = append(unnamed, f), append(anchors, first.id)
		}
	}
	names, err := r.makeUnique(ctx, unnamed)
	q.Queue(`INSERT INTO flight_ids (id, leg) SELECT * FROM unnest($1::text[], $2::bigint[])`, names, anchors)
	return flights, err
}

// makeUnique adds a number to an id that has been given before, and returns the ids.
func (r *round) makeUnique(ctx context.Context, flights []*flight) (names []string, err error) {
	for _, f := range flights {
		names = append(names, f.ID)
	}
	rows, _ := r.db.Query(ctx, `SELECT id FROM unnest($1::text[]) name, LATERAL (SELECT id FROM flight_ids WHERE id >= name AND id < name || '.' OFFSET 0) given`, names)
	given := map[string]bool{}
	var id string
	if _, err := pgx.ForEachRow(rows, []any{&id}, func() error { given[id] = true; return nil }); err != nil {
		return nil, err
	}
	for n, f := range flights {
		for count := 2; given[f.ID]; count++ {
			f.ID = fmt.Sprintf("%s-%d", names[n], count)
		}
		names[n], given[f.ID] = f.ID, true
	}
	return names, nil
}

func moment(t int64) time.Time { return time.Unix(0, t).UTC() }
