package raw

import (
	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/utc"
)

// Selection picks raw groups. It may pick more than was asked for, never less.
type Selection struct {
	Span utc.Span
	// ByReportTime applies the span to the reports' own times instead of the times of receipt.
	ByReportTime bool
	// OrReceived, with ByReportTime, also picks the groups that were received in the span, for what they have undecoded.
	OrReceived bool
	Feeds      []string    // any, if empty
	Sensors    []sensor.ID // any, if empty
	// DerivedBefore, if not 0, picks the groups whose rows are of an earlier generation.
	DerivedBefore int64
	// RulesBefore, if not 0, picks the groups whose rows follow earlier rules and have not expired.
	RulesBefore int
	// Begun, if set, picks the groups whose first time of receipt is in it.
	Begun *utc.Span
	// Aircraft, if set, picks the groups that may hold its reports.
	Aircraft *Presence
}

// Args are the selection for SQL. The selected groups were begun from @earliest to @latest, which is what the index is on.
func (s Selection) Args() pgx.NamedArgs {
	reach := s.Span.Widened(MaxGroupSpan)
	if s.ByReportTime {
		reach = reach.Widened(utc.Day / 2)
	}
	var seen Presence
	if s.Aircraft != nil {
		seen = *s.Aircraft
		around := seen.Span().Widened(utc.Day/2 + MaxGroupSpan)
		reach = utc.Span{From: max(reach.From, around.From), To: min(reach.To, around.To)}
	}
	begun := utc.AllTime
	if s.Begun != nil {
		begun = *s.Begun
		reach = utc.Span{From: max(reach.From, begun.From), To: min(reach.To, begun.To)}
	}
	return pgx.NamedArgs{
		"begun_from": database.Instant(begun.From), "begun_to": database.Instant(begun.To),
		"from":       database.Instant(s.Span.From),
		"to":         database.Instant(s.Span.To),
		"earliest":   database.Instant(reach.From),
		"latest":     database.Instant(reach.To),
		"feeds":      s.Feeds,
		"sensors":    s.Sensors,
		"generation": s.DerivedBefore,
		"rules":      s.RulesBefore,
		"seen":       seen.OfSensors, "seen_by": seen.Sensors, "seen_by_any": seen.OfAny,
	}
}

// Presence is the report times in which an aircraft may have been seen.
type Presence struct {
	// OfSensors are those in which only Sensors can have seen it, and OfAny the others. Both are a tstzmultirange as text.
	OfSensors, OfAny string
	Sensors          []sensor.ID
	// Spans are both together, in order.
	Spans []utc.Span
}

// Span covers all the Spans.
func (w *Presence) Span() utc.Span {
	if len(w.Spans) == 0 {
		return utc.NoTime
	}
	return w.Spans[0].Cover(w.Spans[len(w.Spans)-1])
}
