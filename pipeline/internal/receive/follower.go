package receive

import (
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"time"

	"github.com/radarchive/radarchive/internal/packet"
)

// datingWait is how long a followed packet may wait for later ones to confirm its time.
const datingWait = 1500 * time.Millisecond

// follower reads a file as it grows. It keeps the file open, so that it gets the last packets
// of one that is renamed or deleted.
type follower struct {
	*fileReader
	opened *os.File
	info   fs.FileInfo // as of the last read
	grew   time.Time
	offset int64 // how far it has read
	// last is the bytes just before offset. If they change, the file has been rewritten.
	last []byte
	// progress has the recent reads. Once one is datingWait old, its packets become overdue.
	progress []progress
	overdue  int64
}

// progress is how many packets had been read at some time.
type progress struct {
	at      time.Time
	packets int64
}

// errCannotFollow is for a compressed file, or one in UTF-16.
var errCannotFollow = errors.New("it cannot be read while it grows")

func (p *Plan) follow(f *file) (*follower, error) {
	opened, err := os.Open(f.path)
	if err != nil {
		return nil, errors.Unwrap(err) // the caller names the file
	}
	fo := &follower{opened: opened, grew: time.Now()}
	if fo.fileReader, err = p.startReading(f, fo, true); err != nil {
		_ = opened.Close()
		return nil, err
	}
	return fo, nil
}

var errRewritten = errors.New("the file was written anew")

// Read gives the recording's reader the file's next bytes. It reads the previous ones again too,
// so that it never splices two files.
func (fo *follower) Read(p []byte) (int, error) {
	n, err := fo.opened.ReadAt(p, fo.offset)
	again := make([]byte, len(fo.last))
	_, againErr := fo.opened.ReadAt(again, fo.offset-int64(len(again)))
	if againErr != nil && !errors.Is(againErr, io.EOF) {
		return 0, againErr
	}
	if againErr != nil || !bytes.Equal(again, fo.last) {
		return 0, errRewritten
	}
	const remembered = 512
	fo.last = append(fo.last, p[max(0, n-remembered):n]...)
	fo.offset += int64(n)
	fo.last = fo.last[max(0, len(fo.last)-remembered):]
	if n > 0 && errors.Is(err, io.EOF) {
		err = nil // or a buffer would keep that end for a later read
	}
	return n, err
}

// poll passes on what has been added to the file.
func (fo *follower) poll(ctx, stop context.Context, out chan<- packet.Run) error {
	info, err := fo.opened.Stat()
	if err != nil {
		return err
	}
	if fo.info == nil || stateOf(info) != stateOf(fo.info) {
		if err := fo.advance(ctx, stop, out); err != nil {
			return err
		}
		fo.info = info
		fo.grew = time.Now()
		fo.progress = append(fo.progress, progress{at: fo.grew, packets: fo.timestamper.Added()})
		fo.plan.lastReceived.Store(fo.grew.UnixNano())
	}
	for len(fo.progress) > 0 && time.Since(fo.progress[0].at) > datingWait {
		fo.overdue = fo.progress[0].packets
		fo.progress = fo.progress[1:]
	}
	return fo.release(ctx, fo.overdue, out)
}

// isCaughtUp reports whether every byte of the file has been passed on.
func (fo *follower) isCaughtUp() bool {
	return fo.info != nil && fo.offset == fo.info.Size() && !fo.reader.IsTruncated() && !fo.timestamper.IsHolding()
}
