package pipeline

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/pipeline/internal/spool"
	"github.com/radarchive/radarchive/storage"
)

const (
	// maxStandbyLag is how long a spool keeps what has been committed. A standby that is promoted may lack that much.
	maxStandbyLag = 2 * time.Minute
	guardInterval = time.Second
	guardTimeout  = 5 * time.Second
)

// failoverGuard has a spool send its last packets again whenever another server has taken the database over.
// Those that the archive still holds are passed over.
type failoverGuard struct {
	spool   *spool.Spool
	archive *storage.Archive
	// started is when the server did, and tells it from any other.
	started time.Time
}

func (g *failoverGuard) start(ctx context.Context, a *storage.Archive) (err error) {
	g.archive = a
	g.started, err = g.serverStart(ctx)
	return err
}

func (g *failoverGuard) serverStart(ctx context.Context) (started time.Time, err error) {
	ctx, cancel := context.WithTimeout(ctx, guardTimeout)
	defer cancel()
	err = g.archive.DB.QueryRow(ctx, `SELECT pg_postmaster_start_time() WHERE NOT pg_is_in_recovery()`).Scan(&started)
	return started, err
}

// during guards while store runs. Unless it ends on the server that it last saw, the next start sends the packets again.
func (g *failoverGuard) during(ctx context.Context, store func() error) error {
	guarding, stop := context.WithCancel(ctx)
	var guard sync.WaitGroup
	guard.Go(func() {
		outage := retry.Outage{What: "the database"}
		for retry.Sleep(guarding, guardInterval) == nil {
			_ = outage.Do(guarding, database.IsOutage, func() error { return g.check(guarding, maxStandbyLag) })
		}
	})
	err := store()
	stop()
	guard.Wait()
	_ = g.check(ctx, 0)
	return err
}

// check lets the spool delete what has been committed for some time, if the server is still the same.
func (g *failoverGuard) check(ctx context.Context, keep time.Duration) error {
	asked := time.Now()
	started, err := g.serverStart(ctx)
	switch {
	case err != nil:
	case started.Equal(g.started):
		g.spool.Release(asked.Add(-keep))
	default:
		slog.Info("the database has restarted or failed over, so the last packets are offered to it again")
		g.started = started
		g.spool.Rewind()
	}
	return err
}
