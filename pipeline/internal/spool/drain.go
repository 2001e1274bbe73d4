package spool

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"slices"
	"time"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/retry"
)

const (
	// maxInFlight bounds the memory of the runs on their way. It is more than an archive's writer works on at once.
	maxInFlight = 16 << 20
	// rereadPause is how long a segment that could not be read is left alone.
	rereadPause = time.Minute
)

// drain sends the runs, the oldest first. After each few comes a marker, whose OnDurable notes their delivery.
// It returns once fill has, and all is sent.
func (s *Spool) drain(ctx context.Context, out chan<- packet.Run) error {
	ticks := time.Tick(rereadPause)
	for {
		runs, done := s.nextRuns()
		for _, run := range runs {
			if err := retry.Send(ctx, out, run); err != nil {
				return err
			}
		}
		if done {
			return nil
		}
		if len(runs) > 0 {
			continue
		}
		select {
		case <-s.changed:
		case <-ticks:
			s.requeueUnread()
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// nextRuns returns what to send now, if anything.
func (s *Spool) nextRuns() (runs []packet.Run, done bool) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.inFlight > maxInFlight {
		return nil, false
	}
	unsent := slices.IndexFunc(s.segments, func(g *segment) bool { return g.sent < g.size || len(g.markers) > 0 })
	switch {
	case unsent >= 0:
		return s.nextOfSegment(s.segments[unsent]), false
	case s.overflowSent < len(s.overflow):
		return s.nextOfOverflow(), false
	}
	return nil, s.filled
}

// nextOfSegment is called with the mutex held, and lets go of it while it reads.
func (s *Spool) nextOfSegment(g *segment) []packet.Run {
	part, rewinds := *g, s.rewinds
	g.sent = g.size
	g.markers = nil
	s.mutex.Unlock()
	runs, err := s.read(part)
	s.mutex.Lock()
	if err == nil {
		runs = append(runs, part.markers...)
	} else {
		// Stopping would lose the live feeds too. Meanwhile the missing numbers show in the archive's gaps.
		slog.Error("a part of the spool cannot be read, and will be tried again", "error", err)
		g.failed = true
	}
	return s.withMarker(runs, func() {
		if rewinds == s.rewinds {
			s.bytes -= part.size - g.delivered
			g.delivered = part.size
		}
	})
}

func (s *Spool) nextOfOverflow() []packet.Run {
	runs := slices.Clone(s.overflow[s.overflowSent:])
	count, size := len(runs), memorySize(runs...)
	s.overflowSent += count
	return s.withMarker(runs, func() {
		s.overflow = slices.Delete(s.overflow, 0, count)
		s.overflowSent -= count
		s.overflowSize -= size
	})
}

// withMarker counts runs as on their way, and adds a marker that calls delivered with the mutex held.
func (s *Spool) withMarker(runs []packet.Run, delivered func()) []packet.Run {
	size := memorySize(runs...)
	s.inFlight += size
	return append(runs, packet.Run{OnDurable: func() {
		s.update(func() {
			delivered()
			s.inFlight -= size
			s.progressed = time.Now()
		})
		wake(s.freed)
	}})
}

// memorySize estimates the memory that runs take.
func memorySize(runs ...packet.Run) (size int) {
	const packetOverhead = 80
	for _, run := range runs {
		size += run.Size() + packetOverhead*len(run.Packets)
	}
	return size
}

// read returns the runs of a segment that have not been sent, and gaps for those that are damaged.
// With an error, it returns those that it could read.
func (s *Spool) read(g segment) ([]packet.Run, error) {
	data := make([]byte, g.size-g.sent)
	modified := time.Now()
	file, err := os.Open(g.path)
	if err == nil {
		defer file.Close()
		if info, err := file.Stat(); err == nil {
			modified = info.ModTime()
		}
		_, err = file.ReadAt(data, g.sent)
	}
	runs, damaged := decodeRecords(data)
	// What has been deleted or cut short will not come back, and is damage like any other.
	if err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, io.EOF) {
		return runs, err
	}
	var gaps []packet.Run
	for _, d := range damaged {
		slog.Warn("passed over a torn or damaged part of the spool", "file", g.path, "bytes", len(d.data))
		if d.after < len(runs) || !d.isTorn() { // a torn end is within the gap of its crash
			gaps = append(gaps, s.gapsFor(g.path, d, runs, modified)...)
		}
	}
	return append(runs, gaps...), nil
}

// gapsFor puts damage on record, between the times of the runs around it. The hole that it leaves in its stream would
// show only if a later packet of that stream were stored.
func (s *Spool) gapsFor(path string, d damage, runs []packet.Run, modified time.Time) (gaps []packet.Run) {
	to := modified.UnixNano()
	if d.after < len(runs) {
		to = min(to, runs[d.after].Packets[0].Time)
	}
	from := to - int64(segmentAge) // with no run before it, a guess
	if d.after > 0 {
		from = min(to, runs[d.after-1].Packets[0].Time)
	}
	feeds := s.history.feeds()
	if feed := d.feed(); slices.Contains(feeds, feed) {
		feeds = []string{feed}
	}
	for _, feed := range feeds {
		// The same damage gives the same stream, so that sending it again doubles nothing.
		id := packet.DeriveStreamID(path, modified.UTC().String(), string(d.data), feed)
		gap := packet.Packet{Kind: packet.Gap, Note: "spool damaged", Time: to, Lasted: to - from}
		own := packet.Stream{ID: id, Feed: feed, Source: path}
		gaps = append(gaps, packet.Run{Stream: own, Packets: []packet.Packet{gap}})
	}
	return gaps
}

// retire takes the segments that have been delivered whole out of the queue. Call it with the mutex held.
func (s *Spool) retire() {
	for len(s.segments) > 0 {
		g := s.segments[0]
		if !g.sealed || g.delivered < g.size || len(g.markers) > 0 {
			return
		}
		s.segments = s.segments[1:]
		g.ended = time.Now()
		if g.failed {
			s.unread = append(s.unread, g)
			continue
		}
		s.kept = append(s.kept, g)
		s.keptBytes += g.size
		if !s.options.KeepDelivered {
			s.deleteOldestKept()
		}
	}
}

func (s *Spool) deleteOldestKept() {
	_ = os.Remove(s.kept[0].path) // at worst it is sent again
	s.keptBytes -= s.kept[0].size
	s.kept = s.kept[1:]
}

// Release deletes the segments that were delivered before some time.
func (s *Spool) Release(before time.Time) {
	s.update(func() {
		for len(s.kept) > 0 && !s.kept[0].ended.After(before) {
			s.deleteOldestKept()
		}
	})
}

// Rewind has all that it still holds sent again. That is for a destination which may have lost what it took.
func (s *Spool) Rewind() {
	s.update(func() {
		s.requeue(s.kept)
		s.kept = nil
		s.keptBytes = 0
		for _, g := range s.segments {
			s.bytes += g.delivered
			g.sent, g.delivered = 0, 0
		}
		s.rewinds++
	})
}

func (s *Spool) requeueUnread() {
	s.update(func() {
		s.requeue(s.unread)
		s.unread = nil
	})
}

// requeue puts retired segments at the head of the queue.
func (s *Spool) requeue(retired []*segment) {
	var again []*segment
	for _, g := range retired {
		again = append(again, &segment{path: g.path, size: g.size, sealed: true})
	}
	s.segments = append(again, s.segments...)
	s.bytes += sizeOf(again)
}
