package archive

import (
	"context"

	"github.com/radarchive/radarchive/internal/vocabulary/evaluation"
)

// Evaluating is the job of judging sensors. See docs/evaluation.md.
type Evaluating interface {
	// Evaluate only reads. It fails if the sensor has no report in the span.
	Evaluate(ctx context.Context, r evaluation.Request) (*evaluation.Evaluation, error)
	// KeepUp brings the table evaluations up to date with a day that has changed, if one is due. It takes a small share of the time.
	KeepUp(ctx context.Context) error
}
