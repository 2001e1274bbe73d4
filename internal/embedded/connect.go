package embedded

import (
	"context"
	"log/slog"
	"net"
	"os"

	"github.com/radarchive/radarchive/internal/database"
)

// Connect reaches the database at a location, which is a URL or a folder. The server is nil for a URL.
func Connect(ctx context.Context, location, password string) (*database.DB, *Server, error) {
	if database.IsURL(location) {
		db, err := database.Connect(ctx, location, password)
		return db, nil, err
	}
	s, err := Open(ctx, Options{Folder: location})
	if err != nil {
		return nil, nil, err
	}
	db, err := database.ConnectThrough(ctx, s.URL, "", s.dial)
	if err != nil {
		s.Leave()
		return nil, nil, err
	}
	return db, s, nil
}

// dial connects to the server wherever it listens now. If it has shut down, as for a full disk, dial starts it again:
// nobody else would.
func (s *Server) dial(ctx context.Context, _, _ string) (net.Conn, error) {
	if conn, err := s.cluster.endpoint().dial(ctx); err == nil {
		return conn, nil
	}
	var at endpoint
	err := s.withControlLock(ctx, func() (err error) {
		if s.closed.Load() {
			return net.ErrClosed
		}
		at, err = s.cluster.ensureRunning(ctx, 0)
		return err
	})
	if err != nil {
		return nil, blameFullDisk(s.folder, err)
	}
	return at.dial(ctx)
}

// Leave is Close for a command that has done its work, and logs what went wrong. s may be nil.
func (s *Server) Leave() {
	if s == nil {
		return
	}
	if isFull(s.folder) { // the server may have cut the command off without a word
		slog.Warn(fullDisk{s.folder}.Error())
	}
	if err := s.Close(); err != nil {
		slog.Warn("the embedded database did not stop", "error", err)
	}
}

// Program returns the path of a client program that suits the server, or else its name, to be looked up in PATH.
// s may be nil.
func (s *Server) Program(name string) string {
	if s == nil {
		return name
	}
	path := s.cluster.programs.path(name)
	if _, err := os.Stat(path); err != nil { // the portable PostgreSQL has no clients
		return name
	}
	return path
}
