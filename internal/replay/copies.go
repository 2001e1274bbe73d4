package replay

import (
	"context"
	"errors"
	"io"

	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/raw"
)

// readOriginals returns the numbers of the flown records by their packets' bytes, if the selection has any copies.
// A copy on a redundant feed has no rows, so only its bytes tell that it is of a flight.
func readOriginals(
	ctx context.Context, a *storage.Archive, s raw.Selection, flown map[flights.Place][]int,
) (map[string][]int, error) {
	condition, args := raw.Where(s)
	var hasCopies bool
	err := a.DB.QueryRow(ctx, `
		SELECT EXISTS (SELECT FROM raw_groups g JOIN streams s ON s.id = g.stream_id
		               WHERE `+condition+` AND g.context -> 'copies' IS NOT NULL)`, args).Scan(&hasCopies)
	if err != nil || !hasCopies {
		return nil, err
	}

	originals := map[string][]int{}
	s.Feeds, s.Span = nil, s.Span.Widened(raw.MaxGroupSpan)
	all := &raw.Merge[Packet]{Groups: a.Raw, Selection: s, TimeOf: func(p *Packet) int64 { return p.Time }}
	all.Pick = func(none []Packet, run packet.Run, _ report.Context, _ packet.Ranges) []Packet {
		for i, p := range run.Packets {
			if records := flown[placeOf(run, i)]; records != nil {
				originals[string(p.Data)] = records
			}
		}
		return none
	}
	if err := all.Rewind(ctx); err != nil {
		return nil, err
	}
	if _, err := all.Next(ctx); !errors.Is(err, io.EOF) { // it picks nothing, so this reads to the end
		return nil, err
	}
	return originals, raw.DamageError(all.Damaged)
}

// addFlownCopies counts a group's copies of the flights' packets as the flights' too.
func (c *cutter) addFlownCopies(run packet.Run, copies report.Copies) {
	if len(c.originals) == 0 || len(copies) == 0 {
		return
	}
	for i, isCopy := range copies.Mask(len(run.Packets)) {
		if records := c.originals[string(run.Packets[i].Data)]; isCopy && records != nil {
			c.flown[placeOf(run, i)] = records
		}
	}
}

func placeOf(run packet.Run, i int) flights.Place {
	return flights.Place{Stream: run.Stream.ID, Packet: run.First + int64(i)}
}
