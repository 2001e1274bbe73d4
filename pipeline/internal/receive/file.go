package receive

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"strings"

	"github.com/radarchive/radarchive/internal/vocabulary/edition"
	"github.com/radarchive/radarchive/internal/vocabulary/recording"
	"github.com/radarchive/radarchive/internal/vocabulary/source"
)

// file is a recording that is waiting to be read.
type file struct {
	label string // what messages call it
	feed  string
	named bool // the user gave the feed's name
	path  string
	// size is fixed when the file is checked, so that one that grows is hashed and read alike.
	size int64
	// A pipe is copied to a temporary file, since its hash must be known before its first packet.
	copied *os.File
	pipe   io.Reader // unless the plan is Undated
}

func (p *Plan) addPath(s source.Source) error {
	f := &file{label: s.Location, feed: cmp.Or(s.Name, filepath.Base(s.Location)), named: s.Name != "", path: s.Location}
	if s.Location == "-" {
		f.label, f.feed = "standard input", cmp.Or(s.Name, "stdin")
		return p.addPipe(f, p.Stdin)
	}
	info, err := os.Stat(s.Location)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%s: no such file or folder; check the path", s.Location)
	case err != nil:
		return err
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
	return p.addFile(f)
}

func (p *Plan) addFolder(s source.Source) error {
	before := len(p.files)
	err := fs.WalkDir(os.DirFS(s.Location), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return fmt.Errorf("%s: %w", s.Location, err)
		}
		hidden := name != "." && strings.HasPrefix(entry.Name(), ".")
		if hidden && entry.IsDir() {
			return fs.SkipDir
		}
		path := filepath.Join(s.Location, name)
		if info, err := os.Stat(path); hidden || err != nil || !info.Mode().IsRegular() {
			return err
		}
		err = p.addPath(source.Source{Name: s.Name, Location: path})
		if errors.As(err, new(recording.Unrecognised)) {
			slog.Warn("left out " + err.Error())
			return nil
		}
		return err
	})
	if err == nil && len(p.files) == before {
		err = fmt.Errorf("%s: the folder holds no ASTERIX recording", s.Location)
	}
	return err
}

func (p *Plan) addPipe(f *file, pipe io.Reader) (err error) {
	if p.Undated {
		f.pipe, p.files = pipe, append(p.files, f)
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
	if err := p.check(f); err != nil {
		return fmt.Errorf("%s: %w", f.label, err)
	}
	p.files, p.Size = append(p.files, f), p.Size+f.size
	return nil
}

func (p *Plan) check(f *file) error {
	content, err := f.open()
	if err != nil {
		return err
	}
	defer content.Close()
	_, first, err := p.openRecording(content)
	if err == nil && first.Clock != recording.DateAndTime && p.Date.IsZero() && !p.Undated {
		return errors.New("the recording does not say on which day it was made; give the day of its start, in UTC, as --date YYYY-MM-DD")
	}
	return err
}

// openRecording also reads the first packet, to be sure that there is one.
func (p *Plan) openRecording(content io.Reader) (*recording.Reader, recording.Packet, error) {
	reader, err := recording.NewReader(content, recording.Options{Format: p.Format, Date: p.Date, Decodes: edition.Judge(p.Catalog)})
	if err != nil {
		return nil, recording.Packet{}, err
	}
	first, err := reader.Read()
	if errors.Is(err, io.EOF) {
		err = recording.Unrecognised(fmt.Sprintf("it is a %s file with no ASTERIX in it (%d frames of other traffic)", reader.Format, reader.LeftOut()))
	}
	return reader, first, err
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
func (f *file) hash() (string, error) {
	content, err := f.open()
	if err != nil {
		return "", err
	}
	defer content.Close()
	plain, err := recording.Decompress(content)
	if err != nil {
		return "", err
	}
	// Reading the packets meets the same damage to a compressed file, after all that comes before it.
	sum := sha256.New()
	if _, err := io.Copy(sum, plain); errors.As(err, new(*fs.PathError)) {
		return "", err
	}
	return hex.EncodeToString(sum.Sum(nil)), nil
}

func (f *file) close() {
	if f.copied != nil {
		_ = f.copied.Close()
		_ = os.Remove(f.copied.Name())
	}
}
