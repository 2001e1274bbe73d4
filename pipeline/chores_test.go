package pipeline

import (
	"context"
	"errors"
	"io"
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

func TestChoreWaitsLongerAfterAFailure(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		began, results := time.Now(), []error{nil, errors.New("refused"), unlessPassing(io.EOF), nil}
		var seconds []float64
		end := startChores(t.Context(), []chore{{pause: time.Second, pauseAfterFailure: time.Minute, do: func(context.Context) error {
			seconds = append(seconds, time.Since(began).Seconds())
			return results[len(seconds)-1]
		}}})
		time.Sleep(62500 * time.Millisecond)
		end()
		if want := []float64{0, 1, 61, 62}; !slices.Equal(seconds, want) {
			t.Errorf("it ran at %v, want %v", seconds, want)
		}
	})
}
