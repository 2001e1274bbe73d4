// Package embedded runs a private PostgreSQL server on a folder. Any number of
// commands can share it; the last to leave stops it. Nothing here deletes data.
package embedded

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"time"

	"github.com/gofrs/flock"
)

// What a folder holds.
const (
	dataName     = "postgres"
	passwordName = "password"
	// Whoever starts or stops the server holds the first lock; its users share the second.
	controlLockName = "control.lock"
	usersLockName   = "users.lock"

	role = "radarchive"
)

// Options say which database to open.
type Options struct {
	Folder string
	// Port, if not 0, is a loopback TCP port to listen on as well, if the server is not yet running.
	Port int
}

// Server is one user's hold on a running server.
type Server struct {
	// URL contains the password.
	URL string

	folder  string
	cluster *cluster
	users   *flock.Flock
	closed  atomic.Bool
}

// Open starts the server unless it is running, after making the database if there is none.
func Open(ctx context.Context, o Options) (*Server, error) {
	folder, err := filepath.Abs(o.Folder)
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return nil, fmt.Errorf("cannot make the database's folder: %w; choose another with --db", blameFullDisk(folder, err))
	}
	s := &Server{folder: folder, users: flock.New(filepath.Join(folder, usersLockName))}
	if err := s.withControlLock(ctx, func() error { return s.join(ctx, o.Port) }); err != nil {
		return nil, fmt.Errorf("embedded database in %s: %w", folder, blameFullDisk(folder, err))
	}
	return s, nil
}

// Exists reports whether a folder holds a database.
func Exists(folder string) bool {
	_, err := os.Stat(filepath.Join(folder, dataName))
	return !errors.Is(err, fs.ErrNotExist)
}

func (s *Server) withControlLock(ctx context.Context, act func() error) error {
	control := flock.New(filepath.Join(s.folder, controlLockName))
	if _, err := control.TryLockContext(ctx, 10*time.Millisecond); err != nil {
		return err
	}
	return errors.Join(act(), control.Unlock())
}

func (s *Server) join(ctx context.Context, port int) (err error) {
	data := filepath.Join(s.folder, dataName)
	missing := !Exists(s.folder)
	password, err := s.password(missing)
	if err != nil {
		return err
	}
	if missing {
		if err := create(ctx, data, password); err != nil {
			return err
		}
	}
	if s.cluster, err = openCluster(ctx, data); err != nil {
		return err
	}
	at, err := s.cluster.ensureRunning(ctx, port)
	if err != nil {
		return err
	}
	address := url.URL{Scheme: "postgres", User: url.UserPassword(role, password), Path: "/postgres"}
	address.RawQuery = url.Values{"host": {at.host}, "port": {at.port}, "sslmode": {"disable"}}.Encode()
	s.URL = address.String()
	return s.users.RLock()
}

// password is kept beside the data, for the folder's owner alone to read.
func (s *Server) password(fresh bool) (string, error) {
	path := filepath.Join(s.folder, passwordName)
	stored, err := os.ReadFile(path)
	if len(stored) > 0 || !fresh {
		return strings.TrimSpace(string(stored)), err
	}
	password := rand.Text()
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		return "", err
	}
	_, err = file.WriteString(password + "\n")
	return password, errors.Join(err, file.Sync(), file.Close())
}

// Close stops the server if nobody else is using it.
func (s *Server) Close() error {
	s.closed.Store(true)
	return s.withControlLock(context.Background(), func() error {
		if err := s.users.Unlock(); err != nil {
			return err
		}
		if alone, err := s.users.TryLock(); err != nil || !alone {
			return err
		}
		return errors.Join(s.cluster.stop(), s.users.Unlock())
	})
}
