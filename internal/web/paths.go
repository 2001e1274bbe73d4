package web

import (
	"context"
	"errors"
	"time"

	"github.com/radarchive/radarchive/internal/flights"
)

// pathsTable has a row for each point of some flights' paths.
type pathsTable struct {
	Table
	// Pending says that it is empty because the paths have not been made yet.
	Pending bool `json:"pending,omitempty"`
}

var pathColumns = []string{"flight", "time", "latitude", "longitude", "flight_level", "after_gap"}

func (s *server) paths(ctx context.Context, p *params) (any, error) {
	q := flights.PathQuery{IDs: p.list("flight")}
	if len(q.IDs) > 0 {
		q.Span = p.spanOrAll(1)
	} else {
		q.Span = p.span(1)
	}
	if err := p.check(); err != nil {
		return nil, err
	}
	table, err := s.view.Paths(ctx, q, maxReports)
	return table, asClientError(err)
}

// Paths returns whole flights, in the order in which they ended, until the next would pass a limit of rows.
func (v *view) Paths(ctx context.Context, q flights.PathQuery, limit int) (*pathsTable, error) {
	table := &pathsTable{Table: Table{Columns: pathColumns, Rows: [][]any{}}}
	add := func(p *flights.Path) error {
		if len(table.Rows)+len(p.Line) > limit {
			return errLimitReached
		}
		for _, point := range p.Line {
			var level any
			if point.HasLevel() {
				level = point.Level
			}
			at := time.Unix(0, point.Time).UnixMilli()
			table.Rows = append(table.Rows, []any{p.ID, at, point.Latitude, point.Longitude, level, point.AfterGap})
		}
		return nil
	}
	err := v.withTimeout(ctx, func(ctx context.Context) error { return flights.EachPath(ctx, v.db, q, add) })
	table.Cut = errors.Is(err, errLimitReached)
	table.Pending = errors.Is(err, flights.ErrPathsPending)
	if table.Cut || table.Pending {
		return table, nil
	}
	return table, err
}
