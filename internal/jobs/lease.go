package jobs

import (
	"context"
	"crypto/rand"
	"errors"
	"sync"
	"time"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/retry"
)

const (
	// leaseLength is how long a killed program keeps others from its task.
	leaseLength  = 3 * time.Second
	leaseRenewal = time.Second
	// leasePoll is how often a program asks for a lease that it waits for.
	leasePoll = 50 * time.Millisecond
)

// ErrClaimed says that another program holds the lease.
var ErrClaimed = errors.New("another program is doing this work")

// Lease asks other programs to leave some work alone. It is a row and not a session's lock, which a pooler would not keep.
type Lease struct {
	db           *database.DB
	name, holder string
	stopRenewing func()
}

// The first statement takes a lease that has lapsed, or that a clock which was set back makes look long.
// The second sees the table as it was before, and so finds a row only if another holds it.
const claim = `
	WITH taken AS (
		INSERT INTO _task_leases AS l (name, holder, until) VALUES ($1, $2, now() + $3)
		ON CONFLICT (name) DO UPDATE SET (holder, until, awaited) = ($2, excluded.until, false)
		WHERE now() NOT BETWEEN l.until - interval '1 minute' AND l.until
		RETURNING true
	), awaited AS (
		UPDATE _task_leases SET awaited = true WHERE name = $1 AND $4 AND NOT awaited AND NOT EXISTS (TABLE taken)
	)
	SELECT EXISTS (TABLE taken)`

// ClaimSerial takes the lease of a Serial kind, for work that does the same as its tasks. It returns ErrClaimed or a
// lease to release.
func (r *Runner) ClaimSerial(ctx context.Context, kind string) (*Lease, error) {
	return r.claim(ctx, kind, false)
}

func leaseName(k Kind, t Task) string {
	if k.Serial {
		return k.Name
	}
	return k.Name + " " + t.Key
}

// claim returns ErrClaimed if another holds the lease, unless it is to wait.
func (r *Runner) claim(ctx context.Context, name string, wait bool) (*Lease, error) {
	l := &Lease{db: r.db, name: name, holder: rand.Text()}
	for {
		taken, err := l.take(ctx, wait)
		switch {
		case err != nil:
			return nil, err
		case taken:
			l.startRenewing(ctx)
			return l, nil
		case !wait:
			return nil, ErrClaimed
		}
		if err := retry.Sleep(ctx, leasePoll); err != nil {
			return nil, err
		}
	}
}

func (l *Lease) take(ctx context.Context, wait bool) (taken bool, err error) {
	ctx, cancel := withGrace(ctx)
	defer cancel()
	err = l.db.QueryRow(ctx, claim, l.name, l.holder, leaseLength, wait).Scan(&taken)
	return taken, err
}

func (l *Lease) startRenewing(ctx context.Context) {
	const renew = `UPDATE _task_leases SET until = now() + $3 WHERE name = $1 AND holder = $2`
	ctx, cancel := context.WithCancel(ctx)
	var renewing sync.WaitGroup
	renewing.Go(func() {
		for retry.Sleep(ctx, leaseRenewal) == nil {
			_, _ = l.db.Exec(ctx, renew, l.name, l.holder, leaseLength) // a failure can only double the work
		}
	})
	l.stopRenewing = func() {
		cancel()
		renewing.Wait()
	}
}

// Release ends the lease, even if ctx has ended. It says whether another program is waiting for it.
func (l *Lease) Release(ctx context.Context) (awaited bool) {
	const release = `DELETE FROM _task_leases WHERE name = $1 AND holder = $2 RETURNING awaited`
	l.stopRenewing()
	ctx, cancel := withGrace(ctx)
	defer cancel()
	_ = l.db.QueryRow(ctx, release, l.name, l.holder).Scan(&awaited) // or it lapses
	return awaited
}

// withGrace returns a context that ends a second after ctx, so that stopping leaves no lease for others to wait out.
func withGrace(ctx context.Context) (context.Context, context.CancelFunc) {
	lasting, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() { time.AfterFunc(time.Second, cancel) })
	return lasting, func() {
		stop()
		cancel()
	}
}
