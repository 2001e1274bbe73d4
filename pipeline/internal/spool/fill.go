package spool

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"github.com/radarchive/radarchive/internal/metrics"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/internal/textfmt"
)

// stream renumbers a live stream's packets, so that those dropped leave a gap packet and no hole.
type stream struct {
	packet.Stream
	next int64
	loss packet.Packet // not yet on record, if Note is set
}

// lossInterval is how often a loss that goes on is put on record. Those records may exceed the limit.
const lossInterval = int64(5 * time.Second)

var errFull = errors.New("spool full")

// Fill takes runs until the channel is closed or ctx ends.
// When the spool is full, a file's run waits for room, and a live feed's run is dropped.
func (s *Spool) Fill(ctx context.Context, in <-chan packet.Run) {
	defer func() {
		for _, st := range s.streams {
			s.recordLoss(st)
		}
		s.sync()
		s.seal()
		s.update(func() { s.filled = true })
	}()
	ticks := time.Tick(syncInterval)
	for {
		select {
		case <-ctx.Done():
			s.abandoned = true
			return
		case <-ticks:
			s.sync()
		case run, open := <-in:
			if !open {
				return
			}
			if run.OnDurable != nil {
				s.awaiting = append(s.awaiting, run.OnDurable)
				continue
			}
			if run.Stream.Import == (packet.StreamID{}) {
				s.addLive(run)
				continue
			}
			for s.put(run, false) != nil && retry.Sleep(ctx, syncInterval) == nil {
				s.sync()
			}
			s.abandoned = ctx.Err() != nil
			if s.abandoned {
				return
			}
		}
	}
}

func (s *Spool) addLive(run packet.Run) {
	st := s.streams[run.Stream.ID]
	if st == nil {
		st = &stream{Stream: run.Stream, next: run.First}
		s.streams[run.Stream.ID] = st
	}
	numbered := packet.Run{Stream: run.Stream, First: st.next, Packets: run.Packets}
	if st.loss.Note != "" {
		numbered.Packets = append([]packet.Packet{st.loss}, run.Packets...)
	}
	err := s.put(numbered, false)
	if err == nil {
		st.next = numbered.End()
		st.loss = packet.Packet{}
		return
	}
	cause := "disk full or failing"
	if errors.Is(err, errFull) {
		cause = errFull.Error()
	}
	s.warn("packets are being dropped", err)
	if st.loss.Note == "" {
		st.loss = packet.Packet{Kind: packet.Gap, Note: cause, Time: run.Packets[0].Time}
	}
	for _, p := range run.Packets {
		st.loss.Lost += p.Lost
		if p.Kind != packet.Gap {
			st.loss.Lost++
		}
	}
	last := run.Packets[len(run.Packets)-1].Time
	st.loss.Lasted += last - st.loss.Time
	st.loss.Time = last
	metrics.Dropped.WithLabelValues(textfmt.Printable(st.Feed), cause).Add(float64(len(run.Packets)))
}

func (s *Spool) recordLoss(st *stream) {
	if st.loss.Note == "" {
		return
	}
	gap := packet.Run{Stream: st.Stream, First: st.next, Packets: []packet.Packet{st.loss}}
	if s.put(gap, true) == nil {
		st.next++
		st.loss = packet.Packet{}
	}
}

// put writes a run, or keeps it in memory if the disk fails. With force, it ignores the limits on both.
func (s *Spool) put(run packet.Run, force bool) error {
	record := encodeRecord(run)
	s.mutex.Lock()
	full := s.bytes > 0 && s.bytes+int64(len(record)) > s.limit
	overflowFull := s.overflowSize > maxOverflow
	s.mutex.Unlock()
	if full && !force {
		return errFull
	}
	err := s.write(record)
	if err == nil || overflowFull && !force {
		return err
	}
	s.warn("the spool cannot be written, so packets wait in memory", err)
	s.update(func() {
		s.overflow = append(s.overflow, run)
		s.overflowSize += memorySize(run)
	})
	return nil
}

func (s *Spool) write(record []byte) (err error) {
	if s.file == nil {
		s.next++
		path := filepath.Join(s.folder, fmt.Sprintf(segmentPattern, s.next))
		if s.file, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600); err != nil {
			return err
		}
		s.update(func() { s.segments = append(s.segments, &segment{path: path}) })
		if folder, err := os.Open(s.folder); err == nil {
			_ = folder.Sync() // not every system can
			_ = folder.Close()
		}
	}
	if _, err = s.file.WriteAt(record, s.written); err == nil {
		s.written += int64(len(record))
		s.update(func() {
			s.segments[len(s.segments)-1].size = s.written
			s.bytes += int64(len(record))
		})
	} else if s.file.Truncate(s.written) == nil && s.written == 0 {
		return err // the file is tried again, or a full disk would gain an empty one for each run
	}
	// Nothing is ever written behind half a record.
	if err != nil || s.written >= min(segmentSize, s.limit/4) {
		s.seal()
	}
	return err
}

func (s *Spool) seal() {
	if s.file == nil {
		return
	}
	if err := errors.Join(s.file.Sync(), s.file.Close()); err != nil {
		s.warn("the spool cannot be synced", err)
	}
	s.file = nil
	s.written = 0
	s.update(func() { s.segments[len(s.segments)-1].sealed = true })
}

func (s *Spool) sync() {
	now := time.Now()
	for _, st := range s.streams {
		if now.UnixNano()-st.loss.Time+st.loss.Lasted > lossInterval {
			s.recordLoss(st)
		}
	}
	if s.file != nil {
		if err := s.file.Sync(); err != nil {
			s.warn("the spool cannot be synced", err)
			return
		}
	}
	s.mutex.Lock()
	onDisk := len(s.overflow) == 0
	s.mutex.Unlock()
	if onDisk && !s.abandoned {
		for _, onDurable := range s.awaiting {
			onDurable()
		}
		s.awaiting = nil
	}
	_ = os.Chtimes(filepath.Join(s.folder, aliveName), now, now) // an older mark only makes a gap look longer
}

func (s *Spool) warn(message string, err error) {
	if time.Since(s.warned) > 10*time.Second {
		s.warned = time.Now()
		slog.Error(message, "spool", s.folder, "error", err)
	}
}
