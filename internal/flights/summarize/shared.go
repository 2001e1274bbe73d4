package summarize

import (
	"iter"
	"time"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/utc"
)

// withLookback gives the reports just before a slice, and then its own.
func withLookback(recent []associate.Report, s *slice) iter.Seq[*associate.Report] {
	return func(yield func(*associate.Report) bool) {
		for _, reports := range [][]associate.Report{recent, s.Reports} {
			for i := range reports {
				if !yield(&reports[i]) {
					return
				}
			}
		}
	}
}

// addressUse is the tracks of one source that have one address.
type addressUse struct {
	tracks []addressTrack
	placed *associate.Report // the latest
}

type addressTrack struct {
	number            int32
	times             utc.Span
	flagged, farApart bool
}

func (h *addressUse) track(number int32) *addressTrack {
	for n := range h.tracks {
		if h.tracks[n].number == number {
			return &h.tracks[n]
		}
	}
	h.tracks = append(h.tracks, addressTrack{number: number, times: utc.NoTime})
	return &h.tracks[len(h.tracks)-1]
}

// hasOverlap says that two of the tracks were there at once.
func (h *addressUse) hasOverlap() bool {
	for n, t := range h.tracks {
		for _, other := range h.tracks[:n] {
			if t.times.Widened(int64(6*time.Second) - 1).Touches(other.times) {
				return true
			}
		}
	}
	return false
}

func addressKey(r *associate.Report) int64 { return int64(r.Source)<<32 | int64(r.Address) }

// suspects has an empty addressUse for each that has several tracks or a flag. There seldom is one.
func suspects(s *slice, recent []associate.Report) map[int64]*addressUse {
	uses, firstTracks := map[int64]*addressUse{}, make(map[int64]int32, len(s.Reports)/32)
	for r := range withLookback(recent, s) {
		if r.Address == associate.None || r.Track == associate.None {
			continue
		}
		first, known := firstTracks[addressKey(r)]
		if !known {
			firstTracks[addressKey(r)] = r.Track
		}
		if (known && first != r.Track || r.Has(associate.AddressDuplicated)) && uses[addressKey(r)] == nil {
			uses[addressKey(r)] = &addressUse{}
		}
	}
	return uses
}

// addSharedTracks is as the SQL function _shared_tracks_of_rows.
func addSharedTracks(rows *tables, s *slice, recent []associate.Report) {
	uses := suspects(s, recent)
	if len(uses) == 0 {
		return
	}
	for r := range withLookback(recent, s) {
		h := uses[addressKey(r)]
		if h == nil || r.Track == associate.None {
			continue
		}
		t, own := h.track(r.Track), r.Time >= s.Start
		t.times.Include(r.Time)
		t.flagged = t.flagged || own && r.Has(associate.AddressDuplicated)
		if !r.Has(associate.HasLatLon) || r.Has(associate.Extrapolated) {
			continue
		}
		if p := h.placed; own && p != nil && p.Track != r.Track && r.Time-p.Time < int64(15*time.Second) && !associate.IsWithinReach(p, r) {
			t.farApart, h.track(p.Track).farApart = true, true
		}
		h.placed = r
	}
	for key, h := range uses {
		for _, t := range h.tracks {
			if source := associate.Source(key >> 32); t.flagged || t.farApart && h.hasOverlap() {
				sac, sic := sacAndSIC(source.Sensor())
				rows.add(sharedTracksTable, database.Instant(s.Start), int16(source.Category()), sac, sic, t.number, associate.AddressText(int32(key)))
			}
		}
	}
}
