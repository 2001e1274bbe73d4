package cli

import (
	"math"
	"os"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/radarchive/radarchive/pipeline"
)

const (
	eraseLine      = "\r\x1b[K"
	redrawInterval = 100 * time.Millisecond
)

var progressShown atomic.Bool

// redraw calls draw again and again. Once stop has returned, draw is not running.
func redraw(draw func()) (stop func()) {
	quit := make(chan struct{})
	go func() {
		ticks := time.Tick(redrawInterval)
		for {
			select {
			case <-ticks:
				draw()
			case <-quit:
				return
			}
		}
	}()
	return func() { quit <- struct{}{} }
}

// IsTerminal reports whether a person is looking at, or typing into, a file.
func IsTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }

// ShowProgress draws a bar of bytes done, on a terminal, until end is called. A total of 0 is unknown.
func ShowProgress(label string, total int64, done func() int64) (end func()) {
	if !IsTerminal(os.Stderr) {
		return func() {}
	}
	limit := total - 1 // a total may be an estimate, and a full bar stops drawing
	if total == 0 {
		total = -1
		limit = math.MaxInt64
	}
	bar := progressbar.NewOptions64(total,
		progressbar.OptionSetWriter(os.Stderr),
		progressbar.OptionSetDescription(label),
		progressbar.OptionShowBytes(true),
		progressbar.OptionSetWidth(30),
		progressbar.OptionSetSpinnerChangeInterval(0))
	progressShown.Store(true)
	stop := redraw(func() {
		_ = bar.Set64(min(done(), limit)) // a bar that cannot be drawn is no reason to stop
	})
	return func() {
		stop()
		_, _ = os.Stderr.WriteString(eraseProgress())
		progressShown.Store(false)
	}
}

// ShowReading is ShowProgress for the files of an intake.
func ShowReading(label string, in *pipeline.Intake) (end func()) {
	_, size := in.Progress()
	return ShowProgress(label, size, func() int64 {
		done, _ := in.Progress()
		return done
	})
}

func eraseProgress() string {
	if progressShown.Load() {
		return eraseLine
	}
	return ""
}
