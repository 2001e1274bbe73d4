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
	// pollPause is between two looks at the folders. Looking works on any share, which events do not.
	pollPause = 400 * time.Millisecond
	// A file that was written within this time may still be growing, and is followed for as long.
	quietTime = 10 * time.Minute
	// tornWait is how long the rest of a packet is waited for. It can still come later.
	tornWait = 30 * time.Second
	// settleTime is how long a file must stay as it is before it is called bad, or read whole because it cannot be followed.
	settleTime = 2 * time.Second
	retryPause = time.Minute
	// mostFollowers stays well under the usual limit of open files.
	mostFollowers = 500
)

// watcher follows folders.
type watcher struct {
	plan      *Plan
	ctx, stop context.Context
	out       chan<- packet.Run
	files     map[string]*watched // by key
	followers map[*watched]*follower
	look      int
	// passedOn has the files that were read to their end since the last receipt.
	passedOn map[string]source.FileState
}

// watched is a file that is in a folder, or was.
type watched struct {
	key       string
	seen      source.FileState // at the last look
	look      int
	unchanged time.Time // since when
	done      source.FileState
	// notBefore puts off another try at the file as it is, and failure is what was last said of it.
	notBefore time.Time
	failure   string
}

func stateOf(info fs.FileInfo) source.FileState {
	return source.FileState{Size: info.Size(), Modified: info.ModTime().UnixNano()}
}

// watch passes on the files of the watched sources, and whatever is added to them, until stop ends.
func (p *Plan) watch(ctx, stop context.Context, out chan<- packet.Run) error {
	w := &watcher{plan: p, ctx: ctx, stop: stop, out: out, files: map[string]*watched{}, followers: map[*watched]*follower{}, passedOn: map[string]source.FileState{}}
	read, err := p.Ledger.Load(ctx)
	if err != nil {
		return fmt.Errorf("read the list of files that were watched before: %w", err)
	}
	for key, state := range read {
		w.files[key] = &watched{key: key, done: state}
	}
	defer w.close()
	for next := time.Now(); stop.Err() == nil && ctx.Err() == nil && !p.isIdle(); _ = retry.Sleep(stop, pollPause) {
		if time.Now().After(next) {
			// A slow share is not kept busy, and the files that are open are still read in between.
			next = time.Now().Add(min(3*w.scan(), time.Minute))
		}
		for e := range w.followers {
			w.poll(e)
		}
		w.askReceipt()
	}
	return context.Cause(ctx)
}

// scan looks at every file, and returns how long that took apart from reading.
func (w *watcher) scan() (took time.Duration) {
	type changed struct {
		*watched
		file *file
		info fs.FileInfo
	}
	var news []changed
	began, whole, count := time.Now(), true, 0
	w.look++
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
			if e.look = w.look; err != nil {
				whole = false
				w.complain(e, err)
				return nil
			}
			if count++; e.seen != stateOf(info) {
				e.seen, e.unchanged, e.notBefore = stateOf(info), time.Now(), time.Time{}
			}
			if fo := w.followers[e]; fo != nil && !os.SameFile(fo.info, info) || fo == nil && e.seen != e.done && time.Now().After(e.notBefore) {
				news = append(news, changed{e, newFile(s.Name, path), info})
			}
			return nil
		}
		if info, err := os.Stat(root); err == nil && info.IsDir() {
			_ = walk(root, visit) // which returns no error
		} else {
			_ = visit(root, info, err)
		}
	}
	took = time.Since(began)
	if w.look == 1 {
		slog.Info(fmt.Sprintf("watching %s, of which %d are new or have changed", textfmt.Count(int64(count), "file"), len(news)))
	}
	// A file that was renamed goes on under its new name, before its old name is given to the next.
	loose := map[*follower]bool{}
	for e, fo := range w.followers {
		if e.look != w.look && whole || slices.ContainsFunc(news, func(c changed) bool { return c.watched == e }) {
			loose[fo] = true
			delete(w.followers, e)
		}
	}
	for fo := range loose {
		if i := slices.IndexFunc(news, func(c changed) bool { return os.SameFile(fo.info, c.info) }); i >= 0 {
			w.followers[news[i].watched] = fo
			w.poll(news[i].watched)
		} else {
			w.retire(nil, fo)
		}
	}
	for _, c := range news {
		if w.followers[c.watched] == nil && w.stop.Err() == nil {
			c.file.size, c.file.modified = c.info.Size(), c.info.ModTime()
			w.take(c.watched, c.file)
		}
	}
	// A share that is not mounted looks empty.
	for key, e := range w.files {
		if e.look != w.look && whole && count > 0 {
			w.passedOn[key] = source.FileState{}
			delete(w.files, key)
		}
	}
	return took
}

// take reads a file that is new or has changed: whole if it is old, and otherwise as it grows.
func (w *watcher) take(e *watched, f *file) {
	settled := time.Since(e.unchanged) > settleTime
	err := w.plan.check(f)
	whole := time.Since(f.modified) > quietTime && w.look == 1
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
		w.plan.lastHeard.Store(time.Now().UnixNano())
		e.failure = ""
	case settled && errors.As(err, new(syscall.Errno)):
		e.notBefore = time.Now().Add(retryPause)
		w.complain(e, fmt.Errorf("%s: %w", f.label, err))
	case settled:
		e.notBefore = time.Now().AddDate(100, 0, 0)
		w.complain(e, fmt.Errorf("%s: %w", f.label, err))
	case !errors.Is(err, errCannotFollow) && f.size > 64<<10: // too long to be only the start of a recording
		w.complain(e, fmt.Errorf("%s: %w", f.label, err))
	}
}

func (w *watcher) complain(e *watched, err error) {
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
	case err != nil || quiet > quietTime || quiet > tornWait && fo.reader.IsTorn():
		w.retire(e, fo)
	case fo.isCaughtUp():
		w.noteDone(e, stateOf(fo.info))
	}
}

// retire reads a followed file to its end. If the file grows again, it is read from its start.
func (w *watcher) retire(e *watched, fo *follower) {
	defer fo.opened.Close()
	delete(w.followers, e)
	info, _ := fo.opened.Stat() // without it the file is not noted as done
	switch err := fo.finish(w.ctx, w.stop, w.out); {
	case errors.Is(err, errRewritten):
	case err != nil:
		e = cmp.Or(e, &watched{})
		e.notBefore = time.Now().Add(retryPause)
		w.complain(e, fmt.Errorf("the rest of %s: %w", fo.file.label, err))
	case e != nil && info != nil:
		w.noteDone(e, stateOf(info))
	}
}

func (w *watcher) makeRoom() {
	if len(w.followers) >= mostFollowers {
		e := slices.MinFunc(slices.Collect(maps.Keys(w.followers)), func(x, y *watched) int { return w.followers[x].grew.Compare(w.followers[y].grew) })
		w.retire(e, w.followers[e])
	}
}

func (w *watcher) noteDone(e *watched, state source.FileState) {
	if e.done != state {
		if e.done, w.passedOn[e.key] = state, state; len(w.passedOn) >= 200 {
			w.askReceipt()
		}
	}
}

// askReceipt has the files that were read entered in the ledger once their packets are safe.
func (w *watcher) askReceipt() {
	if files := w.passedOn; len(files) > 0 {
		w.passedOn = map[string]source.FileState{}
		_ = retry.Send(w.ctx, w.out, packet.Run{Safe: func() { w.plan.receipts.add(files) }}) // the watch ends with ctx
	}
	w.plan.receipts.save(w.ctx, w.plan.Ledger)
}

// close leaves a torn end for the next start, but nothing that is whole.
func (w *watcher) close() {
	for e, fo := range w.followers {
		if fo.poll(w.ctx, w.stop, w.out) == nil && fo.release(w.ctx, dating.All, w.out) == nil && fo.isCaughtUp() {
			w.noteDone(e, stateOf(fo.info))
		}
		_ = fo.opened.Close()
	}
	w.askReceipt()
}
