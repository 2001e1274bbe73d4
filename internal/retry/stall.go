package retry

import (
	"fmt"
	"log/slog"
	"time"

	"github.com/radarchive/radarchive/internal/metrics"
)

// StallLimit is how long work may wait, with none of it done, before that is a stall. It outlasts a handover in a group.
const StallLimit = 20 * time.Second

// Stall tells the log, the metrics and the health check that a service gets nothing done, whatever the cause.
type Stall struct{ logged time.Time }

// Report notes that the stall has begun or goes on.
func (s *Stall) Report(why string) {
	metrics.Stalled(why)
	if time.Since(s.logged) > logInterval {
		s.logged = time.Now()
		slog.Error("stalled: " + why)
	}
}

// End notes that work moves, or that there is none.
func (s *Stall) End() {
	if !s.logged.IsZero() {
		s.logged = time.Time{}
		metrics.Stalled("")
		slog.Info("the stall is over")
	}
}

// Watched does one piece of work, and reports a stall for as long as that is overdue.
func Watched(why string, work func() error) error {
	done := make(chan error, 1)
	go func() { done <- work() }()
	var stall Stall
	for began, overdue := time.Now(), time.After(StallLimit); ; overdue = time.After(time.Second) {
		select {
		case err := <-done:
			if err == nil {
				stall.End()
			}
			return err
		case <-overdue:
			stall.Report(fmt.Sprintf("%s for %s", why, time.Since(began).Round(time.Second)))
		}
	}
}
