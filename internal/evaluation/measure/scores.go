package measure

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/radarchive/radarchive/internal/evaluation"
)

// flightScore is how the subject is doing on one flight.
type flightScore struct {
	flight int64
	// number is comparison.flight.
	number           int32
	from, to         float64
	compared, missed int64
	// These are of the position errors.
	sumSquares, maxSquare float64

	lastSeen     float64
	missedInARow int
}

func (s *flightScore) includeTime(time float64) {
	s.from = min(s.from, time)
	s.to = max(s.to, time)
}

func (s *flightScore) meanSquare() float64 { return s.sumSquares / float64(s.compared) }

// flightScores keeps the scores of the flights that are under way, and of the others only the worst.
type flightScores struct {
	open map[int64]*flightScore
	// compared counts the flights that have had a position compared.
	compared         int32
	worst, leastSeen []*flightScore
}

const (
	maxListed = 10
	// minComparedToList keeps a flight that was only glimpsed from heading the list.
	minComparedToList = 5
)

func (all *flightScores) of(flight int64) *flightScore {
	s := all.open[flight]
	if s == nil {
		s = &flightScore{flight: flight, from: math.Inf(1), to: math.Inf(-1), lastSeen: math.Inf(-1)}
		all.open[flight] = s
	}
	return s
}

// addError takes the square of a position error, and returns the flight's number.
func (all *flightScores) addError(s *flightScore, time, square float64) int32 {
	if s.compared == 0 {
		all.compared++
		s.number = all.compared
	}
	s.compared++
	s.sumSquares += square
	s.maxSquare = max(s.maxSquare, square)
	s.includeTime(time)
	return s.number
}

// close is for a flight that has ended.
func (all *flightScores) close(flight int64) {
	s := all.open[flight]
	if s == nil {
		return
	}
	delete(all.open, flight)
	if s.compared >= minComparedToList {
		all.worst = highest(append(all.worst, s), (*flightScore).meanSquare)
	}
	if s.missed > 0 {
		all.leastSeen = highest(append(all.leastSeen, s), func(s *flightScore) float64 { return float64(s.missed) })
	}
}

// highest sorts scores by a value, the highest first, and keeps those that are listed.
func highest(scores []*flightScore, value func(*flightScore) float64) []*flightScore {
	slices.SortFunc(scores, func(a, b *flightScore) int {
		return cmp.Or(cmp.Compare(value(b), value(a)), cmp.Compare(a.from, b.from))
	})
	return scores[:min(len(scores), maxListed)]
}

func listFlights(scores []*flightScore) []evaluation.Flight {
	flights := []evaluation.Flight{}
	for _, s := range scores {
		f := evaluation.Flight{
			ID:       strconv.FormatInt(s.flight, 10),
			From:     timeOf(s.from),
			To:       timeOf(s.to),
			Compared: s.compared,
			Missed:   s.missed,
		}
		if s.compared > 0 {
			f.PositionRMSM = metres(math.Sqrt(s.meanSquare()))
			f.PositionMaxM = metres(math.Sqrt(s.maxSquare))
		}
		flights = append(flights, f)
	}
	return flights
}
