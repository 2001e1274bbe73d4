package receive

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/radarchive/radarchive/internal/recording"
	"github.com/radarchive/radarchive/internal/source"
)

// file is a recording that is waiting to be read.
type file struct {
	label string // what messages call it
	feed  string
	name  string // the feed's, if the user gave one
	path  string
	// size is fixed when the file is checked, so that one that grows is hashed and read alike.
	size     int64
	modified time.Time
	// date is the day of its start, and why says how that is known.
	date time.Time
	why  string
	// A pipe is copied to a temporary file, since its hash must be known before its first packet.
	copied *os.File
	pipe   io.Reader // unless the plan is Undated
	// isSegment says that it is a raw segment, and damage why some of that could not be read.
	isSegment bool
	damage    error
}

func newFile(name, path string) *file {
	return &file{label: path, feed: cmp.Or(name, filepath.Base(path)), name: name, path: path}
}

func (f *file) isOnDisk() bool { return f.copied == nil && f.pipe == nil }

// source is what the archive says that its streams were read from.
func (f *file) source() string {
	if absolute, err := filepath.Abs(f.path); err == nil && f.isOnDisk() {
		return absolute
	}
	return f.label
}

func (p *Plan) addPath(s source.Source) error {
	f := newFile(s.Name, s.Location)
	if s.Location == "-" {
		f.label = "standard input"
		f.feed = cmp.Or(s.Name, "stdin")
		return p.addPipe(f, os.Stdin)
	}
	info, err := os.Stat(s.Location)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%s: no such file or folder; check the path", s.Location)
	case err != nil:
		return err
	case p.Watch && (info.IsDir() || info.Mode().IsRegular()):
		p.watched = append(p.watched, s)
		return nil
	case info.IsDir():
		return p.addFolder(s)
	case !info.Mode().IsRegular():
		pipe, err := os.Open(s.Location)
		if err != nil {
			return err
		}
		return p.addPipe(f, pipe)
	}
	f.size = info.Size()
	f.modified = info.ModTime()
	return p.addFile(f)
}

// walk visits, in order of name, the regular files in a folder and its subfolders that are not hidden.
// It also calls visit for what it cannot read, with the error.
func walk(folder string, visit func(path string, info fs.FileInfo, err error) error) error {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return visit(folder, nil, err)
	}
	for _, entry := range entries {
		path := filepath.Join(folder, entry.Name())
		if strings.HasPrefix(entry.Name(), ".") {
			continue
		}
		if entry.IsDir() {
			err = walk(path, visit)
		} else if info, failure := os.Stat(path); failure != nil || info.Mode().IsRegular() {
			err = visit(path, info, failure)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *Plan) addFolder(s source.Source) error {
	before := len(p.files)
	err := walk(s.Location, func(path string, _ fs.FileInfo, err error) error {
		if err == nil {
			err = p.addPath(source.Source{Name: s.Name, Location: path})
		}
		if errors.As(err, new(recording.Unrecognised)) {
			p.Warnings.Warn("files were left out", "left out "+err.Error())
			return nil
		}
		return err
	})
	p.Warnings.Flush()
	if err == nil && len(p.files) == before {
		err = fmt.Errorf("%s: the folder holds no ASTERIX recording", s.Location)
	}
	return err
}

func (p *Plan) addPipe(f *file, pipe io.Reader) (err error) {
	if p.Undated {
		f.pipe = pipe
		p.files = append(p.files, f)
		return nil
	}
	if f.copied, err = os.CreateTemp("", "radarchive-pipe-"); err == nil {
		_ = os.Remove(f.copied.Name()) // where that works on an open file, not even a kill leaves it behind
		f.size, err = io.Copy(f.copied, pipe)
	}
	if err != nil {
		err = fmt.Errorf("%s: cannot copy it to a temporary file: %w; set TMPDIR to a folder with room", f.label, err)
	} else {
		err = p.addFile(f)
	}
	if err != nil {
		f.close()
	}
	return err
}

func (p *Plan) addFile(f *file) error {
	err := p.recogniseSegment(f)
	if err == nil && !f.isSegment {
		err = p.check(f)
	}
	// A segment whose head is damaged must not pass for some other file, which a folder may leave out.
	if errors.As(err, new(recording.Unrecognised)) && filepath.Ext(f.path) == ".seg" && p.Format == "" {
		f.isSegment, err = true, nil
	}
	if err != nil {
		return fmt.Errorf("%s: %w", f.label, err)
	}
	p.files = append(p.files, f)
	p.Size += f.size
	return nil
}

func (f *file) open() (io.ReadCloser, error) {
	switch {
	case f.pipe != nil:
		return io.NopCloser(f.pipe), nil
	case f.copied != nil:
		return io.NopCloser(io.NewSectionReader(f.copied, 0, f.size)), nil
	}
	opened, err := os.Open(f.path)
	if err != nil {
		return nil, errors.Unwrap(err) // the caller names the file
	}
	return struct {
		io.Reader
		io.Closer
	}{io.LimitReader(opened, f.size), opened}, nil
}

// hash is of the content, so that a recording stays the same one when it is compressed.
func (f *file) hash() (digest string, size int64, err error) {
	content, err := f.open()
	if err != nil {
		return "", 0, err
	}
	defer content.Close()
	plain, err := recording.Decompress(content)
	if err != nil {
		return "", 0, err
	}
	// Reading the packets meets the same damage to a compressed file, after all that comes before it.
	sum := sha256.New()
	size, err = io.Copy(sum, plain)
	if errors.As(err, new(*fs.PathError)) {
		return "", 0, err
	}
	return hex.EncodeToString(sum.Sum(nil)), size, nil
}

func (f *file) close() {
	if f.copied != nil {
		_ = f.copied.Close()
		_ = os.Remove(f.copied.Name())
	}
}
