package spool

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"strconv"

	"github.com/gofrs/flock"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/textfmt"
)

// The spools that nobody has named are STATE/spools/HASH/N. The hash is of the destination, and N counts the programs
// that send there at once. A program takes the first that is free, and the packets of all others that are. So packets
// reach only their own destination, and do so whichever feeds it has next.

// StateFolder returns where the user's programs keep what must outlast them.
func StateFolder() (string, error) {
	if given := filepath.SplitList(os.Getenv("STATE_DIRECTORY")); len(given) > 0 && filepath.IsAbs(given[0]) {
		return given[0], nil
	}
	base, err := os.UserHomeDir()
	switch {
	case filepath.IsAbs(os.Getenv("XDG_STATE_HOME")):
		base = os.Getenv("XDG_STATE_HOME")
	case err != nil:
		return "", errors.New("there is no home folder for the spool; name a folder with --spool")
	case runtime.GOOS == "darwin":
		base = filepath.Join(base, "Library", "Application Support")
	case runtime.GOOS == "windows":
		base = filepath.Join(base, "AppData", "Local")
	default:
		base = filepath.Join(base, ".local", "state")
	}
	return filepath.Join(base, "radarchive"), nil
}

func openDefault(o Options) (*Spool, error) {
	state, err := StateFolder()
	if err != nil {
		return nil, err
	}
	s, err := openIn(filepath.Join(state, "spools"), o)
	if err != nil {
		return nil, fmt.Errorf("cannot keep a spool in %s: %w; name another folder with --spool", state, err)
	}
	slog.Info("spooling", "in", s.folder)
	return s, nil
}

func openIn(root string, o Options) (*Spool, error) {
	if err := os.MkdirAll(root, 0o700); err != nil {
		return nil, err
	}
	// One program chooses at a time, so that a spool which another only looks into does not seem to be in use.
	choosing := flock.New(filepath.Join(root, lockName))
	if err := choosing.Lock(); err != nil {
		return nil, err
	}
	defer choosing.Close()
	parent := filepath.Join(root, packet.DeriveStreamID(o.Destination).String()[:16])
	var s *Spool
	err := errInUse
	for n := 1; errors.Is(err, errInUse); n++ {
		s, err = take(filepath.Join(parent, strconv.Itoa(n)), o)
	}
	if err != nil {
		return nil, err
	}
	var others []history
	for _, folder := range subfolders(parent) {
		if folder == s.folder {
			continue
		}
		other := readHistory(folder)
		if !whileFree(folder, func() { s.adopt(folder) }) {
			other.crash = ending{At: o.Since} // its feeds are being received, and have no gap
		}
		others = append(others, other)
	}
	s.begin(others)
	return s, nil
}

func subfolders(parent string) (folders []string) {
	entries, _ := os.ReadDir(parent) // one that is not there has none
	for _, entry := range entries {
		if entry.IsDir() {
			folders = append(folders, filepath.Join(parent, entry.Name()))
		}
	}
	return folders
}

// whileFree calls visit with a spool locked, unless a program is using it.
func whileFree(folder string, visit func()) (free bool) {
	lock := flock.New(filepath.Join(folder, lockName))
	defer lock.Close()
	free, _ = lock.TryLock() // one that cannot be locked is left alone
	if free {
		visit()
	}
	return free
}

// adopt moves the segments of another folder into the spool.
func (s *Spool) adopt(folder string) {
	segments, _, err := findSegments(folder)
	for _, g := range segments {
		s.next++
		path := filepath.Join(s.folder, fmt.Sprintf(segmentPattern, s.next))
		if err = os.Rename(g.path, path); err != nil {
			break
		}
		g.path = path
		s.update(func() {
			s.segments = append(s.segments, g)
			s.bytes += g.size
		})
	}
	syncFolder(s.folder)
	if err != nil {
		slog.Warn("the packets in another spool cannot be taken over", "spool", folder, "error", err)
	}
}

// WarnOfUnsent names each spool in the state folder that has packets, and that no program is using.
func WarnOfUnsent() {
	state, err := StateFolder()
	if err != nil {
		return
	}
	root := filepath.Join(state, "spools")
	choosing := flock.New(filepath.Join(root, lockName))
	if choosing.Lock() != nil {
		return // there has never been a spool
	}
	defer choosing.Close()
	for _, parent := range subfolders(root) {
		for _, folder := range subfolders(parent) {
			whileFree(folder, func() { warnOfUnsent(folder) })
		}
	}
}

func warnOfUnsent(folder string) {
	segments, _, _ := findSegments(folder) // a later release's are for that release to tell of
	if size := sizeOf(segments); size > 0 {
		slog.Warn(fmt.Sprintf("%s of packets wait in a spool for %s. They go there with its next live feed; "+
			"to send them elsewhere, give a live feed --spool %s",
			textfmt.Bytes(size), readHistory(folder).Destination, textfmt.ForShell(folder)))
	}
}
