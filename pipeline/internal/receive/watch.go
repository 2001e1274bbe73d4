package receive

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"maps"
	"os"
	"slices"
	"syscall"
	"time"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/internal/source"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/pipeline/internal/dating"
)

const (
	// pollInterval is the time between two scans of the folders. Polling works on any share, which events do not.
	pollInterval = 400 * time.Millisecond
	// A file that was written within this time may still be growing, and is followed for as long.
	quietTime = 10 * time.Minute
	// truncatedWait is how long the rest of a packet is waited for. It can still come later.
	truncatedWait = 30 * time.Second
	// settleTime is how long a file must stay as it is before it is called bad,
	// or is read whole because it cannot be followed.
	settleTime = 2 * time.Second
	retryPause = time.Minute
	// refusalPause is how long a file that the archive has refused waits, as for a hold.
	refusalPause = 10 * time.Second
	// maxFollowers stays well under the usual limit of open files.
	maxFollowers = 500
	// A file over this size is too long to be only the start of a recording.
	maxPartialHeader = 64 << 10
	// checkpointFiles is how many finished files cause a checkpoint in the middle of a scan.
	checkpointFiles = 200
)

// watcher follows folders.
type watcher struct {
	plan      *Plan
	ctx, stop context.Context
	out       chan<- packet.Run
	files     map[string]*watched // by key
	followers map[*watched]*follower
	scans     int // how many there have been
	// passedOn has the files that were read to their end since the last checkpoint.
	passedOn map[string]source.FileState
}

// watched is a file that is in a folder, or was.
type watched struct {
	key            string
	seen           source.FileState // at the last scan
	lastScan       int              // the number of the last scan that found it
	unchangedSince time.Time
	done           source.FileState // how much of it has been passed on
	// notBefore puts off another try at the file as it is, and failure is what was last logged about it.
	notBefore time.Time
	failure   string
}

func stateOf(info fs.FileInfo) source.FileState {
	return source.FileState{Size: info.Size(), Modified: info.ModTime().UnixNano()}
}

// watch passes on the files of the watched sources, and whatever is added to them, until stop ends.
func (p *Plan) watch(ctx, stop context.Context, out chan<- packet.Run) error {
	w := &watcher{
		plan:      p,
		ctx:       ctx,
		stop:      stop,
		out:       out,
		files:     map[string]*watched{},
		followers: map[*watched]*follower{},
		passedOn:  map[string]source.FileState{},
	}
	read, err := p.StateStore.Load(ctx)
	if err != nil {
		return fmt.Errorf("read the list of files that were watched before: %w", err)
	}
	for key, state := range read {
		w.files[key] = &watched{key: key, done: state}
	}
	defer w.close()
	nextScan := time.Now()
	for stop.Err() == nil && ctx.Err() == nil && !p.isIdle() {
		if time.Now().After(nextScan) {
			// A slow share is not kept busy, and the files that are open are still read in between.
			nextScan = time.Now().Add(min(3*w.scan(), time.Minute))
		}
		for e := range w.followers {
			w.poll(e)
		}
		w.requestCheckpoint()
		_ = retry.Sleep(stop, pollInterval) // fails only when stop has ended
	}
	return context.Cause(ctx)
}

// change is a file that is new or has changed.
type change struct {
	*watched
	file *file
	info fs.FileInfo
}

// scan reads the files that have changed, and returns how long it took to find them.
func (w *watcher) scan() (took time.Duration) {
	began := time.Now()
	w.scans++
	changes, count, complete := w.findChanges()
	took = time.Since(began)
	if w.scans == 1 {
		slog.Info(fmt.Sprintf("watching %s, of which %d are new or have changed",
			textfmt.Count(int64(count), "file"), len(changes)))
	}
	w.followRenames(changes, complete)
	for _, c := range changes {
		if w.followers[c.watched] == nil && w.stop.Err() == nil {
			c.file.size = c.info.Size()
			c.file.modified = c.info.ModTime()
			w.take(c.watched, c.file)
		}
	}
	// Files that have gone are forgotten, but not if all have: a share that is not mounted looks empty.
	for key, e := range w.files {
		if e.lastScan != w.scans && complete && count > 0 {
			w.passedOn[key] = source.FileState{}
			delete(w.files, key)
		}
	}
	return took
}

// findChanges lists the watched sources. count is the number of files, and complete is false if a part was unreadable.
func (w *watcher) findChanges() (changes []change, count int, complete bool) {
	complete = true
	for _, s := range w.plan.watched {
		root := newFile(s.Name, s.Location).source()
		visit := func(path string, info fs.FileInfo, err error) error {
			if errors.Is(err, fs.ErrNotExist) && path != root {
				return nil // it has just gone
			}
			key := textfmt.Printable(s.Name + "=" + path)
			e := w.files[key]
			if e == nil {
				e = &watched{key: key}
				w.files[key] = e
			}
			e.lastScan = w.scans
			if err != nil {
				complete = false
				w.warnOnce(e, err)
				return nil
			}
			count++
			if e.seen != stateOf(info) {
				e.seen = stateOf(info)
				e.unchangedSince = time.Now()
				e.notBefore = time.Time{}
			}
			fo := w.followers[e]
			replaced := fo != nil && !os.SameFile(fo.info, info)
			unread := fo == nil && e.seen != e.done && time.Now().After(e.notBefore)
			if replaced || unread {
				changes = append(changes, change{watched: e, file: newFile(s.Name, path), info: info})
			}
			return nil
		}
		if info, err := os.Stat(root); err == nil && info.IsDir() {
			_ = walk(root, visit) // which returns no error
		} else {
			_ = visit(root, info, err)
		}
	}
	return changes, count, complete
}

// followRenames lets a file that was renamed go on under its new name, before its old name is given to the next.
// A followed file that has gone altogether is read to its end.
func (w *watcher) followRenames(changes []change, complete bool) {
	moved := map[*follower]bool{}
	for e, fo := range w.followers {
		gone := e.lastScan != w.scans && complete
		if gone || slices.ContainsFunc(changes, func(c change) bool { return c.watched == e }) {
			moved[fo] = true
			delete(w.followers, e)
		}
	}
	for fo := range moved {
		if i := slices.IndexFunc(changes, func(c change) bool { return os.SameFile(fo.info, c.info) }); i >= 0 {
			w.followers[changes[i].watched] = fo
			w.poll(changes[i].watched)
		} else {
			w.stopFollowing(nil, fo)
		}
	}
}

// take reads a file that is new or has changed: whole if it is old, and otherwise as it grows.
func (w *watcher) take(e *watched, f *file) {
	settled := time.Since(e.unchangedSince) > settleTime
	err := w.plan.check(f)
	refused := false
	if err == nil {
		err = w.plan.admit(w.stop, f)
		refused = err != nil
	}
	whole := time.Since(f.modified) > quietTime && w.scans == 1
	if err == nil && !whole {
		var fo *follower
		if fo, err = w.plan.follow(f); err == nil {
			w.makeRoom()
			w.followers[e] = fo
			w.poll(e)
		} else if errors.Is(err, errCannotFollow) && settled {
			whole, err = true, nil
		}
	}
	if err == nil && whole {
		if err = w.plan.readFile(w.ctx, w.stop, f, w.out); err == nil {
			w.noteDone(e, e.seen)
		}
	}
	switch {
	case err == nil:
		w.plan.lastReceived.Store(time.Now().UnixNano())
		e.failure = ""
	case refused:
		e.notBefore = time.Now().Add(refusalPause)
		w.warnOnce(e, err)
	case settled && errors.As(err, new(syscall.Errno)):
		e.notBefore = time.Now().Add(retryPause)
		w.warnOnce(e, fmt.Errorf("%s: %w", f.label, err))
	case settled:
		e.notBefore = time.Now().AddDate(100, 0, 0) // that is, not until it changes
		w.warnOnce(e, fmt.Errorf("%s: %w", f.label, err))
	case !errors.Is(err, errCannotFollow) && f.size > maxPartialHeader:
		w.warnOnce(e, fmt.Errorf("%s: %w", f.label, err))
	}
}

// warnOnce logs why a file is left out, unless that was the last thing logged about it.
func (w *watcher) warnOnce(e *watched, err error) {
	if e.failure != err.Error() && w.ctx.Err() == nil && !errors.Is(err, ErrInterrupted) {
		e.failure = err.Error()
		slog.Warn("left out " + e.failure)
	}
}

func (w *watcher) poll(e *watched) {
	fo := w.followers[e]
	err := fo.poll(w.ctx, w.stop, w.out)
	quiet := time.Since(fo.grew)
	switch {
	case errors.Is(err, ErrInterrupted):
		delete(w.followers, e)
		_ = fo.opened.Close()
	case err != nil || quiet > quietTime || quiet > truncatedWait && fo.reader.IsTruncated():
		w.stopFollowing(e, fo)
	case fo.isCaughtUp():
		w.noteDone(e, stateOf(fo.info))
	}
}

// stopFollowing reads a followed file to its end. If the file grows again, it is read from its start.
func (w *watcher) stopFollowing(e *watched, fo *follower) {
	defer fo.opened.Close()
	delete(w.followers, e)
	info, _ := fo.opened.Stat() // without it the file is not noted as done
	switch err := fo.finish(w.ctx, w.stop, w.out); {
	case errors.Is(err, errRewritten):
	case err != nil:
		e = cmp.Or(e, &watched{})
		e.notBefore = time.Now().Add(retryPause)
		w.warnOnce(e, fmt.Errorf("the rest of %s: %w", fo.file.label, err))
	case e != nil && info != nil:
		w.noteDone(e, stateOf(info))
	}
}

func (w *watcher) makeRoom() {
	if len(w.followers) >= maxFollowers {
		e := slices.MinFunc(slices.Collect(maps.Keys(w.followers)), func(x, y *watched) int {
			return w.followers[x].grew.Compare(w.followers[y].grew)
		})
		w.stopFollowing(e, w.followers[e])
	}
}

func (w *watcher) noteDone(e *watched, state source.FileState) {
	if e.done != state {
		e.done = state
		w.passedOn[e.key] = state
		if len(w.passedOn) >= checkpointFiles {
			w.requestCheckpoint()
		}
	}
}

// requestCheckpoint has the states of the files that were read saved, once their packets are durable.
func (w *watcher) requestCheckpoint() {
	if files := w.passedOn; len(files) > 0 {
		w.passedOn = map[string]source.FileState{}
		marker := packet.Run{OnDurable: func() { w.plan.checkpoint.add(files) }}
		_ = retry.Send(w.ctx, w.out, marker) // the watch ends with ctx
	}
	w.plan.checkpoint.save(w.ctx, w.plan.StateStore)
}

// close passes on all whole packets, and leaves a truncated end for the next start.
func (w *watcher) close() {
	for e, fo := range w.followers {
		if fo.poll(w.ctx, w.stop, w.out) == nil && fo.release(w.ctx, dating.All, w.out) == nil && fo.isCaughtUp() {
			w.noteDone(e, stateOf(fo.info))
		}
		_ = fo.opened.Close()
	}
	w.requestCheckpoint()
}
