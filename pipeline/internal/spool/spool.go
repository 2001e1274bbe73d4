// Package spool keeps runs on disk until Kafka has them. Every run goes through
// it, so a crash loses no more when Kafka is slow than when it is quick.
package spool

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/gofrs/flock"

	"github.com/radarchive/radarchive/internal/metrics"
	"github.com/radarchive/radarchive/internal/packet"
)

const (
	segmentPattern = "v1-%016d.spool"
	segmentSize    = 1 << 20
	// aliveName is a file that is touched at each sync, and removed at a clean stop.
	aliveName = "alive"
	// syncInterval, with the time that a packet waits for its run, is what a power cut can lose.
	syncInterval = 250 * time.Millisecond
	// maxOverflow is how much waits in memory while the disk fails, so that this alone loses nothing.
	maxOverflow = 16 << 20
)

// Spool is filled by one goroutine and drained by another.
type Spool struct {
	// CrashedAt is when an earlier user that did not stop cleanly was last alive, or 0.
	CrashedAt int64

	folder string
	limit  int64
	lock   *flock.Flock
	// Only the goroutine in Fill uses these.
	file     *os.File
	written  int64
	next     int
	streams  map[packet.StreamID]*stream
	warned   time.Time
	awaiting []func() // each run's OnDurable, until the next sync
	// abandoned is set if Fill ended while runs were still on their way to it.
	abandoned bool

	mutex        sync.Mutex
	segments     []*segment // the oldest first
	bytes        int64      // not yet acknowledged
	overflow     []packet.Run
	overflowSize int
	filled       bool
	changed      chan struct{}
}

type segment struct {
	path       string
	size, sent int64
	sealed     bool
}

// Open takes over a folder, with whatever an earlier run has left in it.
func Open(folder string, limit int64) (*Spool, error) {
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return nil, err
	}
	s := &Spool{
		folder:  folder,
		limit:   limit,
		lock:    flock.New(filepath.Join(folder, "lock")),
		streams: map[packet.StreamID]*stream{},
		changed: make(chan struct{}, 1),
	}
	if locked, err := s.lock.TryLock(); err != nil || !locked {
		return nil, cmp.Or(err, errors.New("another ingestor is using it; give each its own"))
	}
	if err := s.findSegments(); err != nil {
		return nil, errors.Join(err, s.lock.Unlock())
	}
	if info, err := os.Stat(filepath.Join(folder, aliveName)); err == nil {
		s.CrashedAt = info.ModTime().Add(-time.Second).UnixNano()
		slog.Warn("the last ingestor on this spool did not stop cleanly; the time since is put on record as a gap")
	}
	if err := os.WriteFile(filepath.Join(folder, aliveName), nil, 0o600); err != nil {
		s.warn("the spool cannot be written", err)
	}
	metrics.SpoolLimit.Set(float64(limit))
	s.update(func() {})
	return s, nil
}

func (s *Spool) findSegments() error {
	entries, err := os.ReadDir(s.folder)
	for _, entry := range entries {
		if filepath.Ext(entry.Name()) != ".spool" {
			continue
		}
		if _, err := fmt.Sscanf(entry.Name(), segmentPattern, &s.next); err != nil {
			return fmt.Errorf("%s is of a later release, which must drain it", entry.Name())
		}
		info, err := entry.Info()
		if err != nil {
			return err
		}
		s.segments = append(s.segments, &segment{
			path:   filepath.Join(s.folder, entry.Name()),
			size:   info.Size(),
			sealed: true,
		})
		s.bytes += info.Size()
	}
	return err
}

// update changes what both goroutines see, and wakes the drainer.
func (s *Spool) update(change func()) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	change()
	metrics.SpoolBytes.Set(float64(s.bytes))
	select {
	case s.changed <- struct{}{}:
	default:
	}
}

// Drain passes the runs to publish, the oldest first, and deletes what that has
// taken. It returns once Fill has, and the spool is empty.
func (s *Spool) Drain(ctx context.Context, publish func([]packet.Run) error) error {
	for {
		s.mutex.Lock()
		overflow := s.overflow
		filled := s.filled
		var oldest segment
		if len(s.segments) > 0 {
			oldest = *s.segments[0]
		}
		s.mutex.Unlock()
		switch {
		case oldest.sent < oldest.size || oldest.sealed:
			if err := s.drainOldest(oldest, publish); err != nil {
				return err
			}
		case len(overflow) > 0:
			if err := publish(overflow); err != nil {
				return err
			}
			s.update(func() {
				s.overflow = s.overflow[len(overflow):]
				s.overflowSize -= memorySize(overflow...)
			})
		case filled:
			return nil
		default:
			select {
			case <-s.changed:
			case <-ctx.Done():
				return context.Cause(ctx)
			}
		}
	}
}

// memorySize estimates the memory that runs take.
func memorySize(runs ...packet.Run) (size int) {
	const packetOverhead = 80
	for _, run := range runs {
		size += run.Size() + packetOverhead*len(run.Packets)
	}
	return size
}

func (s *Spool) drainOldest(oldest segment, publish func([]packet.Run) error) error {
	data := make([]byte, oldest.size-oldest.sent)
	file, err := os.Open(oldest.path)
	if err == nil {
		_, err = file.ReadAt(data, oldest.sent)
		_ = file.Close()
	}
	runs, damaged := decodeRecords(data)
	if err != nil || damaged > 0 {
		// Stopping would lose the live feeds too. The missing numbers show in the archive's gaps.
		slog.Warn("passed over a torn or damaged part of the spool", "file", oldest.path, "bytes", damaged, "error", err)
	}
	if len(runs) > 0 {
		if err := publish(runs); err != nil {
			return err
		}
	}
	if oldest.sealed && err != nil {
		_ = os.Rename(oldest.path, oldest.path+".unread") // someone may yet save it
	} else if oldest.sealed {
		_ = os.Remove(oldest.path) // at worst it is sent again
	}
	s.update(func() {
		s.segments[0].sent = oldest.size
		s.bytes -= int64(len(data))
		if oldest.sealed {
			s.segments = s.segments[1:]
		}
	})
	return nil
}

// Close unlocks the folder. Call it once Fill and Drain have returned.
func (s *Spool) Close() {
	if s.bytes > 0 {
		slog.Info("the spool keeps what Kafka has not taken, for the next start", "bytes", s.bytes)
	}
	// Leaving the mark has the next start put the loss on record.
	if len(s.overflow) > 0 {
		slog.Error("packets that neither the disk nor Kafka would take are lost", "runs", len(s.overflow))
		at := time.Unix(0, s.overflow[0].Packets[0].Time)
		_ = os.Chtimes(filepath.Join(s.folder, aliveName), at, at)
	} else if !s.abandoned {
		_ = os.Remove(filepath.Join(s.folder, aliveName))
	}
	_ = s.lock.Unlock()
}
