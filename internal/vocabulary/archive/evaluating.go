package archive

import (
	"context"
	"errors"

	"github.com/radarchive/radarchive/internal/vocabulary/evaluation"
)

// Evaluating is the job of judging sensors. See docs/evaluation.md.
type Evaluating interface {
	// Evaluate only reads. It fails with ErrNothingToJudge if the sensor has no report in the span.
	Evaluate(ctx context.Context, r evaluation.Request) (*evaluation.Evaluation, error)
	// WorkOff brings the table evaluations up to date with the flights.
	WorkOff(ctx context.Context, o Options) error
	// KeepUp is WorkOff beside a live feed. It does a day that keeps changing only now and then.
	KeepUp(ctx context.Context) error
	// Alerts are those of each sensor's last two days.
	Alerts(ctx context.Context) ([]Alert, error)
}

// Alert is a row of the view evaluation_alerts.
type Alert struct {
	Day, Sensor  string
	Category     int
	Measure      string
	Value, Usual float64
}

// ErrNothingToJudge is wrapped with the reason.
var ErrNothingToJudge = errors.New("there is nothing to judge")
