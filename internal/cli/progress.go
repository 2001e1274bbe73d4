package cli

import (
	"os"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

var progressShown atomic.Bool

// IsTerminal says whether a person is looking at, or typing into, a file.
func IsTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }

// ShowProgress draws a bar of bytes done, on a terminal, until end is called. A total of 0 is unknown.
func ShowProgress(label string, total int64, done *atomic.Int64) (end func()) {
	if !IsTerminal(os.Stderr) {
		return func() {}
	}
	if total == 0 {
		total = -1
	}
	bar := progressbar.NewOptions64(total, progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetDescription(label),
		progressbar.OptionShowBytes(true), progressbar.OptionSetWidth(30), progressbar.OptionSetSpinnerChangeInterval(0))
	progressShown.Store(true)
	quit := make(chan struct{})
	go func() {
		for ticks := time.Tick(100 * time.Millisecond); ; {
			select {
			case <-ticks:
				_ = bar.Set64(done.Load()) // a bar that cannot be drawn is no reason to stop
			case <-quit:
				return
			}
		}
	}()
	return func() {
		quit <- struct{}{}
		_, _ = os.Stderr.WriteString(eraseProgress())
		progressShown.Store(false)
	}
}

func eraseProgress() string {
	if progressShown.Load() {
		return "\r\x1b[K"
	}
	return ""
}
