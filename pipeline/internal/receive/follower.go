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

// follower reads a file as it grows. It keeps the file open, so that it gets the last packets of one that is renamed or deleted.
type follower struct {
	*reading
	opened *os.File
	info   fs.FileInfo // as of the last read
	grew   time.Time
	// offset is how far it has read, and last the bytes just before that, by which a file that was written anew is noticed.
	offset int64
	last   []byte
	// added is how many packets the dater had been given at the latest reads.
	added   []added
	overdue int64
}

type added struct {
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
	if fo.reading, err = p.startReading(f, fo, true); err != nil {
		_ = opened.Close()
		return nil, err
	}
	return fo, nil
}

var errRewritten = errors.New("the file was written anew")

// Read gives the recording's reader the file's next bytes. It reads the last ones again with them, so that it never splices two files.
func (fo *follower) Read(p []byte) (int, error) {
	n, err := fo.opened.ReadAt(p, fo.offset)
	again := make([]byte, len(fo.last))
	if _, failure := fo.opened.ReadAt(again, fo.offset-int64(len(again))); failure != nil && !errors.Is(failure, io.EOF) {
		return 0, failure
	} else if failure != nil || !bytes.Equal(again, fo.last) {
		return 0, errRewritten
	}
	const remembered = 512
	fo.last = append(fo.last, p[max(0, n-remembered):n]...)
	fo.offset, fo.last = fo.offset+int64(n), fo.last[max(0, len(fo.last)-remembered):]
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
		fo.info, fo.grew, fo.added = info, time.Now(), append(fo.added, added{time.Now(), fo.dater.Added()})
		fo.plan.lastHeard.Store(fo.grew.UnixNano())
	}
	for len(fo.added) > 0 && time.Since(fo.added[0].at) > datingWait {
		fo.overdue, fo.added = fo.added[0].packets, fo.added[1:]
	}
	return fo.release(ctx, fo.overdue, out)
}

// isCaughtUp says that every byte of the file has been passed on.
func (fo *follower) isCaughtUp() bool {
	return fo.info != nil && fo.offset == fo.info.Size() && !fo.reader.IsTorn() && !fo.dater.IsHolding()
}
