package spool

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/source"
)

// Ledger is an ingestor's source.Ledger: a file with a line of JSON for each change. See docs/formats.md.
type Ledger struct {
	path  string
	files map[string]source.FileState
	lines int
}

type ledgerLine struct {
	File     string `json:"file"`
	Size     int64  `json:"size"`
	Modified int64  `json:"modified"`
}

// NewLedger returns the ledger in a folder that goes with some settings.
func NewLedger(folder string, settings ...string) *Ledger {
	name := "v1-" + packet.DeriveStreamID(settings...).String() + ".watched"
	return &Ledger{path: filepath.Join(folder, name), files: map[string]source.FileState{}}
}

// Load reads the file. It skips a truncated line, whose file is then only read again.
func (l *Ledger) Load(context.Context) (map[string]source.FileState, error) {
	content, err := os.ReadFile(l.path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for text := range bytes.Lines(content) {
		var line ledgerLine
		if json.Unmarshal(text, &line) == nil {
			l.note(line.File, source.FileState{Size: line.Size, Modified: line.Modified})
		}
	}
	return maps.Clone(l.files), nil
}

func (l *Ledger) note(file string, state source.FileState) {
	l.files[file] = state
	l.lines++
	if state.Size == 0 {
		delete(l.files, file)
	}
}

// Save appends, and rewrites the file once most of its lines are out of date.
func (l *Ledger) Save(_ context.Context, changes map[string]source.FileState) error {
	for file, state := range changes {
		l.note(file, state)
	}
	if err := os.MkdirAll(filepath.Dir(l.path), 0o700); err != nil {
		return err
	}
	const slack = 1000 // a short file is not worth rewriting
	if l.lines < 2*len(l.files)+slack {
		return writeLines(l.path, os.O_APPEND, changes)
	}
	if err := writeLines(l.path+".new", os.O_TRUNC, l.files); err != nil {
		return err
	}
	l.lines = len(l.files)
	return os.Rename(l.path+".new", l.path)
}

func writeLines(path string, mode int, files map[string]source.FileState) error {
	var content []byte
	for file, state := range files {
		entry := ledgerLine{File: file, Size: state.Size, Modified: state.Modified}
		line, _ := json.Marshal(entry) // it always marshals
		content = append(content, line...)
		content = append(content, '\n')
	}
	out, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|mode, 0o600)
	if err != nil {
		return err
	}
	_, err = out.Write(content)
	return errors.Join(err, out.Close())
}
