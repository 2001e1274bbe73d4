package coldsql

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"sync"
	"time"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/scan"
)

// Server serves an archive's cold rows. It is safe for concurrent use.
type Server struct {
	db         *database.DB
	isEmbedded bool
}

// New is for an archive whose schema is up to date. It serves nothing yet.
func New(db *database.DB, isEmbedded bool) *Server { return &Server{db: db, isEmbedded: isEmbedded} }

// Program says what kind of program serves.
type Program int

const (
	// Service is an archiver or a live import.
	Service Program = iota
	// Session is a command that runs until its user ends it. It serves only an embedded database.
	Session
	// Query is a command that soon ends. It serves only an embedded database, and only while no other kind does.
	Query
)

// checkEvery is how often a program looks whether it should listen somewhere else.
const checkEvery = 2 * time.Second

// Start serves until ctx ends or stop is called. That waits for the transactions which are under way.
// A failure is logged and tried again, since the program has other work and a query gets its own error.
func (s *Server) Start(ctx context.Context, p Program) (stop func()) {
	if p != Service && !s.isEmbedded {
		return func() {}
	}
	// A query that waits for cold rows holds a connection of the program's pool, and they may be all of them.
	db, err := s.db.Clone(ctx)
	if err != nil {
		slog.Warn("cold rows are not served to SQL", "error", err)
		return func() {}
	}
	r := &running{Server: s, program: p, db: db, scanner: scan.New(db, cold.New(db)), sessions: map[*session]bool{}}
	r.listen(ctx)
	watching, stopWatching := context.WithCancel(ctx)
	var watcher sync.WaitGroup
	watcher.Go(func() {
		for retry.Sleep(watching, checkEvery) == nil {
			r.listen(ctx)
		}
	})
	return func() {
		stopWatching()
		watcher.Wait()
		r.stopListening()
		r.drain()
		db.Close()
	}
}

// running is a server between Start and stop.
type running struct {
	*Server
	program Program
	db      *database.DB
	scanner *scan.Scanner

	// listener is nil until there is a free address. addresses are those that it was picked from.
	listener  *listener
	addresses string
	accepting sync.WaitGroup
	// failure is the last that was logged.
	failure string

	mutex    sync.Mutex
	sessions map[*session]bool
	serving  sync.WaitGroup
}

func (r *running) listen(ctx context.Context) {
	err := r.followAddresses(ctx)
	switch {
	case err == nil:
		r.failure = ""
	case ctx.Err() == nil && !database.IsOutage(err) && err.Error() != r.failure:
		r.failure = err.Error()
		slog.Warn("this program does not serve cold rows to SQL, and keeps trying", "error", err)
	}
}

func (r *running) followAddresses(ctx context.Context) error {
	all, err := r.Addresses(ctx)
	if err != nil || r.listener != nil && r.addresses == all.String() {
		return err
	}
	r.stopListening()
	r.listener, err = all.listen(ctx, r.program == Query)
	if r.listener == nil {
		return err
	}
	r.addresses = all.String()
	if !r.isEmbedded {
		slog.Info("serving cold rows to the database on " + r.listener.Addr().String())
	}
	l := r.listener
	r.accepting.Go(func() { r.accept(ctx, l) })
	return nil
}

func (r *running) accept(ctx context.Context, l net.Listener) {
	for {
		conn, err := l.Accept()
		if timeout, ok := errors.AsType[net.Error](err); errors.Is(err, net.ErrClosed) || ok && timeout.Timeout() {
			return
		}
		if err != nil { // such as too many open files
			time.Sleep(100 * time.Millisecond)
			continue
		}
		s := newSession(r, conn)
		r.mutex.Lock()
		r.sessions[s] = true
		r.mutex.Unlock()
		r.serving.Go(func() {
			s.serve(ctx)
			r.mutex.Lock()
			defer r.mutex.Unlock()
			delete(r.sessions, s)
		})
	}
}

func (r *running) stopListening() {
	if r.listener == nil {
		return
	}
	r.listener.withdraw()
	r.accepting.Wait()
	r.listener.release()
	r.listener = nil
}

func (r *running) drain() {
	r.eachSession((*session).endWhenIdle)
	notice := time.AfterFunc(2*time.Second, func() {
		slog.Info("waiting for another program's transaction, which reads cold rows through this one. Ctrl-C cuts it off")
	})
	defer notice.Stop()
	r.serving.Wait()
}

func (r *running) eachSession(do func(*session)) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	for s := range r.sessions {
		do(s)
	}
}
