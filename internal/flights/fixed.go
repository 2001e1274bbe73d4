package flights

import (
	"context"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/utc"
)

// ReadFixed returns only the chains that never moved and that no sensor calls fixed, in some spans that are in order.
func ReadFixed(ctx context.Context, q database.Querier, spans []utc.Span) (*Members, error) {
	if len(spans) == 0 {
		return NewMembers(nil), nil
	}
	return readMembers(ctx, q, `_legs_during($1, $2) WHERE fixed`,
		database.Instant(spans[0].From), database.Instant(spans[len(spans)-1].To))
}
