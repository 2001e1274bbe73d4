// Package receive is the first stage: it reads sources, and passes on runs of numbered packets
// with their times of receipt.
package receive

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/source"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/pipeline/internal/dating"
)

// Options say how to read the sources.
type Options struct {
	// The catalog in these options also serves to recognise ASTERIX.
	// With Undated, a recording needs no identity either, so a pipe is read as it comes.
	dating.Options
	Format string
	// DatePattern reads a date in a path.
	DatePattern dating.Pattern
	// Watch follows the files and folders until the plan is stopped.
	Watch bool
	// ExitWhenIdle, if not 0, ends live feeds once all have been silent for that long.
	ExitWhenIdle time.Duration
	// KeepCopies is passed on to the streams.
	KeepCopies bool
}

// Plan is a set of sources that have been checked and, if live, are being listened to.
type Plan struct {
	Options
	// Size is the number of bytes in the files, and Done how many have been read.
	Size int64
	Done atomic.Int64
	// LeftOut counts the captured frames that were not ASTERIX.
	LeftOut atomic.Int64
	// Began is when it had begun to listen to all live feeds.
	Began int64
	// FilesAwait, if set, keeps files from being read until it is closed. Until then the two below may be set.
	FilesAwait <-chan struct{}
	// StateStore, which a plan that watches needs, remembers the files that have been read.
	StateStore source.StateStore
	// Admit, if set, can refuse recordings before any of their packets is passed on.
	Admit func(context.Context, ...source.Recording) error

	prepared     *catalog.Catalog // Catalog as it was at first, for connections that are already being read
	isTrial      bool             // it only reads ahead for Admit
	files        []*file
	feeds        []liveFeed
	watched      []source.Source
	checkpoint   checkpoint
	lastReceived atomic.Int64
	stopped      sync.Map // see Stopped
}

// ErrInterrupted is returned when reading was stopped before the end of the files.
var ErrInterrupted = errors.New("interrupted; run the same command again to go on")

// Prepare checks the sources and starts to listen. It refuses one that cannot be read, before anything is stored.
func Prepare(ctx context.Context, sources []source.Source, o Options) (*Plan, error) {
	o.Warnings = new(textfmt.Warnings)
	p := &Plan{Options: o, prepared: o.Catalog}
	for _, s := range sources {
		var err error
		if s.IsLive() {
			err = p.addLive(ctx, s, len(sources))
		} else {
			err = p.addPath(s)
		}
		if err != nil {
			p.Close()
			return nil, err
		}
		if s.IsLive() {
			p.Began = time.Now().UnixNano()
		}
	}
	return p, nil
}

// Feeds returns the streams of the live feeds.
func (p *Plan) Feeds() (streams []packet.Stream) {
	for _, f := range p.feeds {
		streams = append(streams, f.stream)
	}
	return streams
}

// Stopped returns the time up to which a live feed was received, or 0 if it has not stopped in good order.
func (p *Plan) Stopped(feed packet.StreamID) int64 {
	stored, _ := p.stopped.Load(feed)
	at, _ := stored.(int64)
	return at
}

// IsLive reports whether the plan runs until it is stopped.
func (p *Plan) IsLive() bool { return len(p.feeds)+len(p.watched) > 0 }

// Settings returns all that decides what becomes of a watched file. With other settings, it is read again.
func (p *Plan) Settings() string {
	return fmt.Sprint(p.Format, "|", p.Date.Format(time.DateOnly), "|", p.DatePattern, "|", p.Zone)
}

// Close closes the sockets and removes the temporary files.
func (p *Plan) Close() {
	for _, f := range p.feeds {
		f.close()
	}
	for _, f := range p.files {
		f.close()
	}
}

// send passes on every packet: those of live feeds to one channel, and those of files to another. When stop ends, what
// has been received is still sent; when ctx ends, it is not.
func (p *Plan) send(ctx, stop context.Context, live, recorded chan<- packet.Run) error {
	defer p.Warnings.Flush()
	p.lastReceived.Store(time.Now().UnixNano())
	// One source's failure stops the others gently, so that they lose nothing.
	sources, stop := errgroup.WithContext(stop)
	for _, f := range p.feeds {
		sources.Go(func() error { return f.run(ctx, stop, live) })
	}
	sources.Go(func() error {
		if len(p.files) == 0 {
			return nil
		}
		if !p.awaitFiles(stop) {
			return ErrInterrupted
		}
		if err := p.admit(stop, p.files...); err != nil {
			return err
		}
		for _, f := range p.files {
			if err := p.readFile(ctx, stop, f, recorded); err != nil {
				return fmt.Errorf("%s: %w", f.label, err)
			}
		}
		return nil
	})
	sources.Go(func() error {
		if len(p.watched) == 0 || !p.awaitFiles(stop) {
			return nil
		}
		return p.watch(ctx, stop, recorded)
	})
	return sources.Wait()
}

// awaitFiles reports whether files may be read, which they may not if stop ends first.
func (p *Plan) awaitFiles(stop context.Context) bool {
	if p.FilesAwait == nil {
		return true
	}
	select {
	case <-p.FilesAwait:
		if len(p.watched) > 0 {
			p.lastReceived.Store(time.Now().UnixNano()) // the wait was no silence of theirs
		}
		return true
	case <-stop.Done():
		return false
	}
}

func (p *Plan) isIdle() bool {
	return p.ExitWhenIdle != 0 && time.Since(time.Unix(0, p.lastReceived.Load())) > p.ExitWhenIdle
}
