package measure

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/radarchive/radarchive/internal/evaluation"
)

// score is how the subject is doing on one flight.
type score struct {
	flight           int64
	number           int32
	from, to         float64
	compared, missed int64
	squares, largest float64

	lastSeen     float64
	missedInARow int
}

func (s *score) stretch(time float64) { s.from, s.to = min(s.from, time), max(s.to, time) }

// scores keeps those of the flights that are under way, and of the others only the worst.
type scores struct {
	open             map[int64]*score
	compared         int32
	worst, leastSeen []*score
}

const (
	listed = 10
	// fewestToList keeps a flight that was only glimpsed from heading the list.
	fewestToList = 5
)

func (all *scores) of(flight int64) *score {
	s := all.open[flight]
	if s == nil {
		s = &score{flight: flight, from: math.Inf(1), to: math.Inf(-1), lastSeen: math.Inf(-1)}
		all.open[flight] = s
	}
	return s
}

// compare takes the square of an error, and returns the flight's number.
func (all *scores) compare(s *score, time, square float64) int32 {
	if s.compared++; s.compared == 1 {
		all.compared++
		s.number = all.compared
	}
	s.squares, s.largest = s.squares+square, max(s.largest, square)
	s.stretch(time)
	return s.number
}

func (all *scores) close(flight int64) {
	s := all.open[flight]
	if delete(all.open, flight); s == nil {
		return
	}
	enter := func(list []*score, badness func(*score) float64) []*score {
		list = append(list, s)
		slices.SortFunc(list, func(a, b *score) int { return cmp.Or(cmp.Compare(badness(b), badness(a)), cmp.Compare(a.from, b.from)) })
		return list[:min(len(list), listed)]
	}
	if s.compared >= fewestToList {
		all.worst = enter(all.worst, func(s *score) float64 { return s.squares / float64(s.compared) })
	}
	if s.missed > 0 {
		all.leastSeen = enter(all.leastSeen, func(s *score) float64 { return float64(s.missed) })
	}
}

func instant(seconds float64) time.Time { return time.Unix(0, nanoseconds(seconds)).UTC() }

func listOf(scores []*score) []evaluation.Flight {
	flights := []evaluation.Flight{}
	for _, s := range scores {
		f := evaluation.Flight{ID: strconv.FormatInt(s.flight, 10), From: instant(s.from), To: instant(s.to), Compared: s.compared, Missed: s.missed}
		if s.compared > 0 {
			f.PositionRMSM, f.PositionMaxM = metres(math.Sqrt(s.squares/float64(s.compared))), metres(math.Sqrt(s.largest))
		}
		flights = append(flights, f)
	}
	return flights
}
