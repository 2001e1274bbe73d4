// Package spool keeps runs on disk until Kafka or the archive has them. Every run goes through
// it, so a crash loses no more when its destination is slow than when it is quick.
package spool

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/gofrs/flock"

	"github.com/radarchive/radarchive/internal/metrics"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/textfmt"
)

const (
	segmentPattern = "v1-%016d.spool"
	segmentSize    = 1 << 20
	segmentAge     = time.Minute
	lockName       = "lock"
	// aliveName is a file that is touched at each sync, and removed at a clean stop.
	aliveName = "alive"
	// syncInterval, with the time that a packet waits for its run, is what a power cut can lose.
	syncInterval = 250 * time.Millisecond
	// maxOverflow is how much waits in memory while the disk fails, so that this alone loses nothing.
	maxOverflow = 16 << 20
)

// Options say which spool to open, and for whom.
type Options struct {
	// Folder is empty for one in the user's state folder.
	Folder string
	// Limit is how many bytes it may hold.
	Limit int64
	// Program is what the causes of gaps call its user: "ingestor" or "import".
	Program string
	// Recipient is what the log calls the taker of its packets, such as "Kafka".
	Recipient string
	// Destination says just where its packets go, in the same words each time and with no password.
	Destination string
	// KeepDelivered keeps what has been delivered until Release, so that Rewind can send it again.
	KeepDelivered bool
	// Feeds are the live streams that it will be given, and Since is when they began to be listened to.
	Feeds []packet.Stream
	Since int64
}

// Spool is filled by one goroutine and drained by another.
type Spool struct {
	options Options
	folder  string
	limit   int64
	lock    *flock.Flock
	history history
	// Only the goroutine in fill uses these.
	file    *os.File
	current *segment // the file's
	created time.Time
	written int64
	next    int
	streams map[packet.StreamID]*stream
	warned  time.Time
	// abandoned is set if fill ended while runs were still on their way to it.
	abandoned bool

	mutex    sync.Mutex
	segments []*segment // not yet delivered whole, the oldest first
	bytes    int64      // not yet delivered
	// kept has the delivered segments that are not yet deleted, the oldest first.
	kept      []*segment
	keptBytes int64
	// unread has the segments that the disk would not read, until they are tried again.
	unread       []*segment
	overflow     []packet.Run
	overflowSize int
	overflowSent int // how many of those are on their way
	inFlight     int // the memory that the runs on their way take
	rewinds      int
	// progressed is when something was last delivered, or there was nothing to deliver.
	progressed time.Time
	filled     bool
	// changed wakes the goroutine that drains, and freed the one that fills.
	changed, freed chan struct{}
}

type segment struct {
	path                  string
	size, sent, delivered int64
	sealed                bool
	// markers are runs of no packets, which are sent after all that the segment has.
	markers []packet.Run
	// failed is set if it could not be read.
	failed bool
	// ended is when the last of it was delivered.
	ended time.Time
}

var errInUse = errors.New("another ingestor is using it, or a live import; give each its own")

// Open takes over a folder, with whatever an earlier run has left in it.
// It puts on record, as a gap, the time since each feed was last received.
func Open(o Options) (*Spool, error) {
	if o.Folder == "" {
		return openDefault(o)
	}
	s, err := take(o.Folder, o)
	if err != nil {
		return nil, fmt.Errorf("spool %s: %w", o.Folder, err)
	}
	if was := s.history.Destination; s.bytes > 0 && was != "" && was != o.Destination {
		slog.Warn("the packets in the spool were meant for " + was + ", and now go to " + o.Destination)
	}
	s.begin(nil)
	return s, nil
}

// take locks a folder, and reads what it has.
func take(folder string, o Options) (*Spool, error) {
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return nil, err
	}
	s := &Spool{
		options:    o,
		folder:     folder,
		limit:      o.Limit,
		lock:       flock.New(filepath.Join(folder, lockName)),
		streams:    map[packet.StreamID]*stream{},
		progressed: time.Now(),
		changed:    make(chan struct{}, 1),
		freed:      make(chan struct{}, 1),
	}
	if locked, err := s.lock.TryLock(); err != nil || !locked {
		return nil, cmp.Or(err, errInUse)
	}
	s.history = readHistory(folder)
	var err error
	s.segments, s.next, err = findSegments(folder)
	if err := cmp.Or(err, refuseUnwritable(folder)); err != nil {
		return nil, errors.Join(err, s.lock.Unlock())
	}
	s.bytes = sizeOf(s.segments)
	metrics.SpoolLimit.Set(float64(s.limit))
	s.update(func() {})
	return s, nil
}

// refuseUnwritable lets a full disk pass, since delivering what the spool has makes room.
func refuseUnwritable(folder string) error {
	path := filepath.Join(folder, historyName+".new")
	err := os.WriteFile(path, nil, 0o600)
	if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) {
		return nil
	}
	return cmp.Or(err, os.Remove(path))
}

// findSegments returns a folder's segments in order, and the last one's number.
func findSegments(folder string) (segments []*segment, last int, err error) {
	entries, err := os.ReadDir(folder)
	for _, entry := range entries {
		// The first release added this ending to a segment that it could not read.
		name := strings.TrimSuffix(entry.Name(), ".unread")
		if filepath.Ext(name) != ".spool" {
			continue
		}
		if _, err := fmt.Sscanf(name, segmentPattern, &last); err != nil {
			return nil, 0, fmt.Errorf("%s is of a later release, which must drain it", entry.Name())
		}
		info, err := entry.Info()
		if err != nil {
			return nil, 0, err
		}
		segments = append(segments, &segment{path: filepath.Join(folder, entry.Name()), size: info.Size(), sealed: true})
	}
	return segments, last, err
}

func sizeOf(segments []*segment) (size int64) {
	for _, each := range segments {
		size += each.size
	}
	return size
}

// update changes what both goroutines see, and wakes the drainer.
func (s *Spool) update(change func()) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.isEmpty() {
		s.progressed = time.Now()
	}
	change()
	s.retire()
	metrics.SpoolBytes.Set(float64(s.bytes))
	wake(s.changed)
}

func wake(sleeper chan<- struct{}) {
	select {
	case sleeper <- struct{}{}:
	default:
	}
}

func (s *Spool) isEmpty() bool { return s.bytes == 0 && len(s.overflow) == 0 }

// Waiting returns for how long it has had packets, and none has been delivered.
func (s *Spool) Waiting() time.Duration {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.isEmpty() {
		return 0
	}
	return time.Since(s.progressed)
}

// Close unlocks the folder. stopped gives the time up to which a feed was received, or 0 if it was cut off.
func (s *Spool) Close(stopped func(packet.StreamID) int64) {
	defer s.lock.Close()
	s.seal()
	if left := s.bytes + sizeOf(s.unread); left > 0 {
		slog.Warn("the spool keeps what "+s.options.Recipient+" has not taken, for the next start",
			"spool", s.folder, "bytes", left)
	}
	oldest, lost := s.oldestInMemory()
	if lost {
		slog.Error("packets that neither the disk nor " + s.options.Recipient + " would take are lost")
	}
	endings := map[string]ending{}
	for _, live := range s.options.Feeds {
		e := ending{At: stopped(live.ID), Cause: s.options.Program + " stopped"}
		if e.At == 0 || s.abandoned {
			return // the next start takes this for a crash
		}
		if lost {
			e = ending{At: min(oldest, e.At), Cause: causeDisk}
		}
		endings[textfmt.Printable(live.Feed)] = e
	}
	s.end(endings)
}
