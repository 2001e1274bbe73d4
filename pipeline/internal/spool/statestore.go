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

// StateStore is an ingestor's source.StateStore: a file with a line of JSON for each change. See docs/formats.md.
type StateStore struct {
	path  string
	files map[string]source.FileState
	lines int
}

type stateLine struct {
	File     string `json:"file"`
	Size     int64  `json:"size"`
	Modified int64  `json:"modified"`
}

// NewStateStore returns the store in a folder that goes with some settings.
func NewStateStore(folder string, settings ...string) *StateStore {
	name := "v1-" + packet.DeriveStreamID(settings...).String() + ".watched"
	return &StateStore{path: filepath.Join(folder, name), files: map[string]source.FileState{}}
}

// Load reads the file. It skips a truncated line, whose file is then only read again.
func (s *StateStore) Load(context.Context) (map[string]source.FileState, error) {
	content, err := os.ReadFile(s.path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for text := range bytes.Lines(content) {
		var line stateLine
		if json.Unmarshal(text, &line) == nil {
			s.note(line.File, source.FileState{Size: line.Size, Modified: line.Modified})
		}
	}
	return maps.Clone(s.files), nil
}

func (s *StateStore) note(file string, state source.FileState) {
	s.files[file] = state
	s.lines++
	if state.Size == 0 {
		delete(s.files, file)
	}
}

// Save appends, and rewrites the file once most of its lines are out of date.
func (s *StateStore) Save(_ context.Context, changes map[string]source.FileState) error {
	for file, state := range changes {
		s.note(file, state)
	}
	if err := os.MkdirAll(filepath.Dir(s.path), 0o700); err != nil {
		return err
	}
	const slack = 1000 // a short file is not worth rewriting
	if s.lines < 2*len(s.files)+slack {
		return writeLines(s.path, os.O_APPEND, changes)
	}
	if err := writeLines(s.path+".new", os.O_TRUNC, s.files); err != nil {
		return err
	}
	s.lines = len(s.files)
	return os.Rename(s.path+".new", s.path)
}

func writeLines(path string, mode int, files map[string]source.FileState) error {
	var content []byte
	for file, state := range files {
		entry := stateLine{File: file, Size: state.Size, Modified: state.Modified}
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
