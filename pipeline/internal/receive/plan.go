// Package receive is the first stage: it reads sources, and passes on runs of numbered packets
// with their times of receipt.
package receive

import (
	"context"
	"errors"
	"fmt"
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
	// CrashedAt, if not 0, is when an earlier run was last known to be alive. Each live feed then starts with a gap.
	CrashedAt int64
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
	}
	return p, nil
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

// send passes every packet to out, and closes it. When stop ends, what has been
// received is still sent; when ctx ends, it is not.
func (p *Plan) send(ctx, stop context.Context, out chan<- packet.Run) error {
	defer close(out)
	defer p.Warnings.Flush()
	p.lastReceived.Store(time.Now().UnixNano())
	// One source's failure stops the others gently, so that they lose nothing.
	sources, stop := errgroup.WithContext(stop)
	for _, f := range p.feeds {
		sources.Go(func() error { return f.run(ctx, stop, out) })
	}
	sources.Go(func() error {
		if err := p.admit(stop, p.files...); err != nil {
			return err
		}
		for _, f := range p.files {
			if err := p.readFile(ctx, stop, f, out); err != nil {
				return fmt.Errorf("%s: %w", f.label, err)
			}
		}
		return nil
	})
	if len(p.watched) > 0 {
		sources.Go(func() error { return p.watch(ctx, stop, out) })
	}
	return sources.Wait()
}

func (p *Plan) isIdle() bool {
	return p.ExitWhenIdle != 0 && time.Since(time.Unix(0, p.lastReceived.Load())) > p.ExitWhenIdle
}
