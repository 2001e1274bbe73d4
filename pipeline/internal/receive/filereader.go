package receive

import (
	"cmp"
	"context"
	"errors"
	"io"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/recording"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/pipeline/internal/dating"
)

type countingReader struct {
	io.Reader
	count *atomic.Int64
}

func (r countingReader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	r.count.Add(int64(n))
	return n, err
}

// fileReader turns a recording into runs.
type fileReader struct {
	start
	plan        *Plan
	file        *file
	timestamper *dating.Timestamper
	streams     channels
}

// startReading is for a file that has been checked.
func (p *Plan) startReading(f *file, content io.Reader, growing bool) (*fileReader, error) {
	s, err := p.begin(f, content, growing)
	if err != nil {
		return nil, err
	}
	if growing && !s.reader.Follows() {
		return nil, errCannotFollow
	}
	shared := packet.Stream{Import: packet.NewStreamID(), Feed: f.feed, Source: f.source(), KeepCopies: p.KeepCopies}
	shared.Origin = packet.Origin{
		Format:    s.reader.Format,
		Name:      textfmt.Printable(f.name),
		Estimated: s.first.Clock < recording.TimeOfDay,
	}
	// A file that is followed has no final content to identify it.
	// The archive recognises the part that it already holds by the packets.
	if !p.Undated && !growing {
		if shared.Import, shared.Origin.Size, err = p.identify(f, s); err != nil {
			return nil, err
		}
	}
	o := p.Options.Options
	if !p.Undated {
		o.Date = f.date
		if !p.Date.IsZero() && !p.Date.Equal(f.date) {
			p.Warnings.Warn("files have a date of their own", f.label+" says itself that it starts on "+
				f.date.Format(time.DateOnly)+", so --date does not apply to it")
		}
		if !p.isTrial {
			slog.Info(f.label + " starts on " + f.date.Format(time.DateOnly) + ": " + f.why)
		}
	}
	r := &fileReader{
		start:       s,
		plan:        p,
		file:        f,
		timestamper: dating.New(o, f.label),
		streams:     channels{shared: shared, collectors: map[string]*packet.Collector{}},
	}
	r.timestamper.Add(s.first)
	return r, nil
}

// identify names a recording by all that decides its packets and their times, and by nothing else.
func (p *Plan) identify(f *file, s start) (packet.StreamID, int64, error) {
	hash, size, err := f.hash()
	facts := []string{"recording 1", hash, s.reader.Format, f.date.Format(time.DateOnly)}
	if s.reader.IsRevised() {
		facts[0] = "recording 2"
	}
	if p.Zone != nil && (s.first.Clock == recording.TimeOfDay || s.first.Zoning != recording.Universal) {
		facts = append(facts, p.Zone.String())
	}
	return packet.DeriveStreamID(facts...), size, err
}

// advance reads all that there is now.
func (r *fileReader) advance(ctx, stop context.Context, out chan<- packet.Run) error {
	for {
		p, err := r.reader.Read()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		}
		if full := r.timestamper.Add(p); !full {
			continue
		}
		if stop.Err() != nil {
			return ErrInterrupted
		}
		r.timestamper.Release(0, r.streams.add)
		if err := r.streams.flush(ctx, out); err != nil {
			return err
		}
	}
}

// release passes on what the timestamper no longer needs to hold, and its first overdue packets regardless.
func (r *fileReader) release(ctx context.Context, overdue int64, out chan<- packet.Run) error {
	for r.timestamper.Release(overdue, r.streams.add) {
		if err := r.streams.flush(ctx, out); err != nil {
			return err
		}
	}
	return nil
}

// finish reads to the end. What came before a failure is still passed on.
func (r *fileReader) finish(ctx, stop context.Context, out chan<- packet.Run) error {
	defer func() { r.plan.LeftOut.Add(r.reader.LeftOut()) }()
	r.reader.StopFollowing()
	err := r.advance(ctx, stop, out)
	if errors.Is(err, ErrInterrupted) {
		return err
	}
	err = cmp.Or(r.release(ctx, dating.All, out), err)
	if r.timestamper.LacksTime() {
		r.plan.Warnings.Warn("files have no time of day",
			r.file.label+" has no full time of day in it, so its packets count as received at noon")
	}
	return err
}

func (p *Plan) readFile(ctx, stop context.Context, f *file, out chan<- packet.Run) error {
	if f.isSegment {
		return p.readSegment(ctx, stop, f, out)
	}
	content, err := f.open()
	if err != nil {
		return err
	}
	defer content.Close()
	r, err := p.startReading(f, countingReader{content, &p.Done}, false)
	if err != nil {
		return err
	}
	return r.finish(ctx, stop, out)
}
