package casefile

import (
	"context"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/textfmt"
)

// hold protects the range from retention, if the role may. release undoes that, for a case that fails.
func (b *builder) hold(ctx context.Context) (release func(context.Context) error, err error) {
	a, span := b.archive, b.request.Span
	reason := a.DB.Storable(textfmt.Printable("case of " + namesOf(b.flights) + ", by " + b.Who))
	release = func(context.Context) error { return nil }
	err = a.DB.QueryRow(ctx, `SELECT min(id) FROM holds WHERE from_time = $1 AND to_time = $2 AND reason = $3`,
		database.Instant(span.From), database.Instant(span.To), reason).Scan(&b.Hold)
	if err != nil || b.Hold != nil { // the same case has been made before
		return release, err
	}
	obstacle, err := database.InsertObstacle(ctx, a.DB, "holds", "may not add one")
	if err != nil {
		return release, err
	}
	if obstacle != "" {
		b.note("No hold was put on this range, since %s. Retention may yet delete it from the archive.", obstacle)
		return release, nil
	}
	id, err := a.Retention.AddHold(ctx, span, reason)
	b.Hold = &id
	return func(ctx context.Context) error {
		_, err := a.Retention.RemoveHold(ctx, id)
		return err
	}, err
}
