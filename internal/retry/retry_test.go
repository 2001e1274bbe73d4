package retry_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/radarchive/radarchive/internal/retry"
)

var errAway, errRefused = errors.New("away"), errors.New("refused")

func isAway(err error) bool { return errors.Is(err, errAway) }

func TestPausesDoubleUpToThreeSecondsAndStartAnew(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		outage := retry.Outage{What: "the database"}
		for range 2 {
			var attempts []int64
			began := time.Now()
			err := outage.Do(t.Context(), isAway, func() error {
				attempts = append(attempts, time.Since(began).Milliseconds())
				if len(attempts) < 9 {
					return errAway
				}
				return nil
			})
			if err != nil || !slices.Equal(attempts, []int64{0, 50, 150, 350, 750, 1550, 3150, 6150, 9150}) {
				t.Errorf("attempts at %v ms, and then %v", attempts, err)
			}
		}
	})
}

func TestWhatEndsTheRetries(t *testing.T) {
	for name, c := range map[string]struct {
		patience      time.Duration
		failure, want error
		after         time.Duration
	}{
		"an error that will not pass": {0, errRefused, errRefused, 0},
		"patience":                    {time.Second, errAway, errAway, 1550 * time.Millisecond},
		"the context":                 {0, errAway, context.DeadlineExceeded, time.Hour},
	} {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
			defer cancel()
			began, outage := time.Now(), retry.Outage{What: "the database", Patience: c.patience}
			err := outage.Do(ctx, isAway, func() error { return c.failure })
			if !errors.Is(err, c.want) || time.Since(began) != c.after {
				t.Errorf("%s: got %v after %s", name, err, time.Since(began))
			}
		})
	}
}

func TestRootCause(t *testing.T) {
	lookup := &net.DNSError{Name: "broker", UnwrapErr: errAway}
	for err, want := range map[error]error{
		errAway: errAway,
		fmt.Errorf("connect: %w", errors.Join(errAway, fmt.Errorf("dial: %w", errRefused))): errRefused,
		fmt.Errorf("dial: %w", lookup): lookup, // which names the host
	} {
		if got := retry.RootCause(err); got.Error() != want.Error() {
			t.Errorf("%v: got %v", err, got)
		}
	}
}
