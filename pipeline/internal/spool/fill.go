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

const causeDisk = "disk full or failing"

var errFull = errors.New("spool full")

// fill takes runs until both channels are closed or ctx ends.
// When the spool is full, a live feed's run is dropped. Recordings wait long before that, unless stop has ended.
func (s *Spool) fill(ctx, stop context.Context, live, recorded <-chan packet.Run) {
	defer func() {
		for _, st := range s.streams {
			s.recordLoss(st)
		}
		s.seal()
		s.update(func() {
			s.filled = true
			s.progressed = time.Now()
		})
	}()
	ticks := time.Tick(syncInterval)
	for live != nil || recorded != nil {
		admitted := recorded
		if stop.Err() == nil && !s.admitsRecordings() {
			admitted = nil
		}
		select {
		case <-ctx.Done():
			s.abandoned = true
			return
		case <-ticks:
			s.sync()
		case <-s.freed:
		case run, open := <-live:
			if open {
				s.addLive(run)
			} else {
				live = nil
			}
		case run, open := <-admitted:
			if open {
				s.addRecorded(run)
			} else {
				recorded = nil
			}
		}
	}
}

// admitsRecordings keeps them only a little ahead of their delivery, since live packets queue behind them.
// In an outage they may have half of the spool, since a recorder may delete its files before that is over.
func (s *Spool) admitsRecordings() bool {
	const readAhead = 4 << 20
	inOutage := s.Waiting() > deliveryGrace
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.overflowSize < maxOverflow/2 && s.bytes <= s.limit/2 && (s.bytes < readAhead || inOutage)
}

func (s *Spool) addRecorded(run packet.Run) {
	if run.OnDurable == nil {
		_ = s.put(run, true) // with force it cannot fail
		return
	}
	s.update(func() {
		if len(s.overflow) > 0 || len(s.segments) == 0 {
			s.overflow = append(s.overflow, run)
			return
		}
		last := s.segments[len(s.segments)-1]
		last.markers = append(last.markers, run)
	})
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
	cause := causeDisk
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
	for len(s.kept) > 0 && s.bytes+s.keptBytes+int64(len(record)) > s.limit {
		s.deleteOldestKept()
	}
	full := s.bytes > 0 && s.bytes+int64(len(record)) > s.limit
	overflowFull := s.overflowSize > maxOverflow
	s.mutex.Unlock()
	if full && !force {
		return errFull
	}
	err := s.write(record)
	if err == nil {
		return nil
	}
	s.Release(time.Now()) // the disk may be full
	if overflowFull && !force {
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
		s.current = &segment{path: path}
		s.created = time.Now()
		s.update(func() { s.segments = append(s.segments, s.current) })
		syncFolder(s.folder)
	}
	if _, err = s.file.WriteAt(record, s.written); err == nil {
		s.written += int64(len(record))
		s.update(func() {
			s.current.size = s.written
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
	s.update(func() { s.current.sealed = true })
}

func syncFolder(path string) {
	if folder, err := os.Open(path); err == nil {
		_ = folder.Sync() // not every system can
		_ = folder.Close()
	}
}

func (s *Spool) sync() {
	now := time.Now()
	for _, st := range s.streams {
		if now.UnixNano()-st.loss.Time+st.loss.Lasted > lossInterval {
			s.recordLoss(st)
		}
	}
	// After a crash the whole of the open segment is sent again, so it should not reach far back.
	if now.Sub(s.created) > segmentAge && s.Waiting() < deliveryGrace {
		s.seal()
	}
	if s.file != nil {
		if err := s.file.Sync(); err != nil {
			s.warn("the spool cannot be synced", err)
			return
		}
	}
	s.mutex.Lock()
	aliveAt := now
	if oldest, ok := s.oldestInMemory(); ok {
		aliveAt = time.Unix(0, oldest) // a crash would lose all since then
	}
	s.mutex.Unlock()
	_ = os.Chtimes(filepath.Join(s.folder, aliveName), aliveAt, aliveAt) // an older mark only makes a gap look longer
}

// oldestInMemory returns the time from which live packets wait in memory. Call it with the mutex held.
func (s *Spool) oldestInMemory() (at int64, ok bool) {
	for _, run := range s.overflow {
		if len(run.Packets) > 0 && run.Stream.Import == (packet.StreamID{}) {
			return run.Packets[0].Time - run.Packets[0].Lasted, true
		}
	}
	return 0, false
}

func (s *Spool) warn(message string, err error) {
	if time.Since(s.warned) > 10*time.Second {
		s.warned = time.Now()
		slog.Error(message, "spool", s.folder, "error", err)
	}
}
