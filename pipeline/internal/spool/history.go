package spool

import (
	"encoding/json"
	"errors"
	"io/fs"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/textfmt"
)

const historyName = "v1.feeds"

// history says which feeds have used a spool, and until when. See docs/formats.md.
type history struct {
	Program     string `json:"program"`
	Destination string `json:"destination"`
	// Running has the feeds of a program that has not stopped. Unless it holds the lock, it has crashed.
	Running []string          `json:"running,omitempty"`
	Ended   map[string]ending `json:"ended,omitempty"`

	// crash is the ending of the running feeds, if their program is gone.
	crash ending
	// unlisted is set after a crash that left no list of feeds, as the first release's did.
	unlisted bool
}

// ending is when a feed was last received, and why not after that.
type ending struct {
	At    int64  `json:"at"`
	Cause string `json:"cause"`
}

// readHistory never fails, since that would keep the feeds from being recorded.
func readHistory(folder string) history {
	h := history{Program: "ingestor"}
	path := filepath.Join(folder, historyName)
	content, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(content, &h)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		slog.Warn("the spool's list of feeds cannot be read, so the last stop may not be in gaps", "file", path, "error", err)
	}
	mark, markErr := os.Stat(filepath.Join(folder, aliveName))
	h.unlisted = err != nil && markErr == nil
	if markErr != nil {
		mark, markErr = os.Stat(path)
	}
	if markErr == nil {
		// What came just before the last sync may still have been on its way to the spool.
		h.crash = ending{At: mark.ModTime().Add(-time.Second).UnixNano(), Cause: h.Program + " crashed"}
	}
	return h
}

// endingOf is zero for a feed that it does not know.
func (h history) endingOf(feed string) ending {
	if h.unlisted || slices.Contains(h.Running, feed) {
		return h.crash
	}
	return h.Ended[feed]
}

// feeds lists all that it knows.
func (h history) feeds() []string {
	all := slices.AppendSeq(slices.Clone(h.Running), maps.Keys(h.Ended))
	slices.Sort(all)
	return slices.Compact(all)
}

func (h history) write(folder string) error {
	content, _ := json.Marshal(h) // these types always marshal
	path := filepath.Join(folder, historyName)
	file, err := os.OpenFile(path+".new", os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = file.Write(append(content, '\n'))
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	defer syncFolder(folder)
	return os.Rename(path+".new", path)
}

// begin starts each feed with a gap since it was last received, through this spool or one of some others.
func (s *Spool) begin(others []history) {
	o := s.options
	if len(s.history.Running) > 0 || s.history.unlisted {
		slog.Warn("the last " + s.history.Program + " on this spool did not stop cleanly; " +
			"the time since is put on record as a gap")
	}
	var running []string
	for _, live := range o.Feeds {
		feed := textfmt.Printable(live.Feed)
		last := s.history.endingOf(feed)
		for _, other := range others {
			if e := other.endingOf(feed); e.At > last.At {
				last = e
			}
		}
		if last.Cause != "" && !slices.Contains(running, feed) {
			gap := packet.Packet{Kind: packet.Gap, Note: last.Cause, Time: o.Since, Lasted: max(0, o.Since-last.At)}
			_ = s.put(packet.Run{Stream: live, Packets: []packet.Packet{gap}}, true) // with force it cannot fail
			s.streams[live.ID] = &stream{Stream: live, next: 1}
		}
		running = append(running, feed)
	}
	// The gaps are on the disk before the history forgets them.
	s.seal()
	ended := map[string]ending{}
	for _, feed := range s.history.feeds() {
		ended[feed] = s.history.endingOf(feed)
	}
	s.history = history{Program: o.Program, Destination: o.Destination, Running: running, Ended: ended}
	markErr := os.WriteFile(filepath.Join(s.folder, aliveName), nil, 0o600)
	if err := errors.Join(markErr, s.history.write(s.folder)); err != nil {
		s.warn("the spool cannot be written", err)
	}
}

// end notes the endings of the running feeds. Where it cannot, the next start finds a crash.
func (s *Spool) end(endings map[string]ending) {
	maps.Copy(s.history.Ended, endings)
	s.history.Running = nil
	if s.history.write(s.folder) == nil {
		_ = os.Remove(filepath.Join(s.folder, aliveName))
	}
}
