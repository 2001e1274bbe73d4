package source

import "context"

// StateStore remembers which watched files have been read, so that a restart need not read them again.
// Losing it costs only time, since the archive skips the packets that it holds.
type StateStore interface {
	Load(ctx context.Context) (map[string]FileState, error)
	// Save stores changes. The zero state removes a file.
	Save(ctx context.Context, changes map[string]FileState) error
}

// FileState is a file's size and time of writing, in nanoseconds.
type FileState struct{ Size, Modified int64 }
