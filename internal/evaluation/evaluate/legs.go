package evaluate

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/flights/details"
	"github.com/radarchive/radarchive/internal/track/associate"
)

// legs says which chain each report of a slice is in, as the function _flight_members does.
type legs struct {
	byAddress map[int32][]leg
	byTrack   map[int64][]leg
	singles   map[single]int64
}

type leg struct {
	chain       int64
	first, last database.Instant
	kind        string
}

type single struct {
	stream, record int32
	packet         int64
}

func readLegs(ctx context.Context, db *database.DB, slice int64) (*legs, error) {
	all := &legs{map[int32][]leg{}, map[int64][]leg{}, map[single]int64{}}
	rows, _ := db.Query(ctx, `
		SELECT chain, first_seen, last_seen, kind, CASE WHEN by_address THEN address END, tracks, single_streams, single_records, single_packets
		FROM legs WHERE slice = $1`, database.Instant(slice))
	var l leg
	var address []byte
	var tracks, packets []int64
	var streams, records []int32
	_, err := pgx.ForEachRow(rows, []any{&l.chain, &l.first, &l.last, &l.kind, &address, &tracks, &streams, &records, &packets}, func() error {
		if number := details.Digits(address, 16); number != associate.None {
			all.byAddress[number] = append(all.byAddress[number], l)
		}
		for _, track := range tracks {
			all.byTrack[track] = append(all.byTrack[track], l)
		}
		for n := range min(len(streams), len(records), len(packets)) {
			all.singles[single{streams[n], records[n], packets[n]}] = l.chain
		}
		return nil
	})
	return all, err
}

// chainOf is 0 for a report that is in no leg.
func (all *legs) chainOf(r *associate.Report) int64 {
	among := func(legs []leg) int64 {
		for _, l := range legs {
			if r.Time >= int64(l.first) && r.Time <= int64(l.last) && l.kind == associate.Kinds[r.Kind] {
				return l.chain
			}
		}
		return 0
	}
	if chain := among(all.byAddress[r.Address]); chain != 0 {
		return chain
	} else if chain := among(all.byTrack[r.TrackKey()]); chain != 0 {
		return chain
	}
	return all.singles[single{r.Stream, r.Record, r.Packet}]
}
