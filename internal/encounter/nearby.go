package encounter

import (
	"cmp"
	"context"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage"
)

const (
	nearbyNM      = 20
	maxNeighbours = 5
)

// Neighbour is another flight at one moment.
type Neighbour struct {
	ID           string   `json:"id"`
	Name         string   `json:"name"`
	HorizontalNM float64  `json:"horizontal_nm"`
	VerticalFt   *float64 `json:"vertical_ft"`
}

// candidatesQuery ranks a slice's flights by the gap between their boxes and the flight's own, at a mile to 200 ft.
// Those that are on the ground or have no position come last, since the boxes of an airport's traffic all touch.
const candidatesQuery = `
	SELECT f.id
	FROM _flight_legs(@id) own JOIN legs l ON l.slice = own.slice AND l.chain <> own.chain AND l.kind = own.kind,
	     LATERAL (SELECT f.id FROM legs chained JOIN flight_ids i ON i.leg = chained.id JOIN flights f ON f.id = i.id
	              WHERE chained.chain = l.chain) f,
	     LATERAL (SELECT greatest(0, l.south - own.north, own.south - l.north) AS north,
	                     least(greatest(0, l.west - own.east, own.west - l.east), 360 - abs(l.west - own.west)) AS east) apart,
	     LATERAL (SELECT 60 * sqrt(apart.north ^ 2 + (apart.east * cosd(own.south)) ^ 2) AS nm) gap
	WHERE own.slice = slice_of(@moment)
	  AND @moment BETWEEN l.first_seen - interval '30 seconds' AND l.last_seen + interval '30 seconds'
	  AND CASE WHEN own.south IS NULL THEN l.sensors && own.sensors ELSE l.south IS NOT NULL AND nm < @nm END
	GROUP BY 1
	ORDER BY min(coalesce(nm, 0)
	             + abs(coalesce(l.lowest_level + l.highest_level - own.lowest_level - own.highest_level, 40)) / 4), 1
	LIMIT @most`

// neighbours gives the flights that were nearest to a loaded one at a moment.
func neighbours(ctx context.Context, a *storage.Archive, own *Flight, moment Instant) ([]Neighbour, error) {
	// Boxes give only a rough order, so twice as many are looked at as are listed.
	args := pgx.NamedArgs{"id": own.ID, "moment": database.Instant(moment), "nm": nearbyNM, "most": 2 * maxNeighbours}
	rows, _ := a.DB.Query(ctx, candidatesQuery, args)
	ids, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil {
		return nil, err
	}
	found := []Neighbour{}
	for _, id := range ids {
		other, err := Find(ctx, a.DB, id)
		if err != nil {
			return nil, err
		}
		around := utc.Span{From: int64(moment - longestStep), To: int64(moment + longestStep)}
		if err := other.Load(ctx, a, around); err != nil {
			return nil, err
		}
		s := pair{own, other}.sample(moment)
		if s.HorizontalNM != nil && *s.HorizontalNM < nearbyNM {
			found = append(found, Neighbour{
				ID: other.ID, Name: other.Name, HorizontalNM: *s.HorizontalNM, VerticalFt: s.VerticalFt,
			})
		}
	}
	rank := func(n Neighbour) float64 { return n.HorizontalNM/LimitNM + *cmp.Or(n.VerticalFt, new(0.0))/LimitFt }
	slices.SortFunc(found, func(a, b Neighbour) int { return cmp.Compare(rank(a), rank(b)) })
	return found[:min(len(found), maxNeighbours)], nil
}
