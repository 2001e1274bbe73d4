package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/metrics"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/internal/usage"
	"github.com/radarchive/radarchive/pipeline/internal/spool"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/ingest"
)

// Importer is Import for a service. It opens the archive itself, so live feeds are recorded even if the database is
// down at the start.
type Importer struct {
	Archive storage.Options
	// Spool is a folder that keeps what live feeds and watched files bring until it is committed, across restarts.
	// If it is empty, that is one in the user's state folder.
	Spool string
	// SpoolLimit is how many bytes it may hold.
	SpoolLimit int64
	// Cold stores as ImportCold does.
	Cold bool
	// Prepare, if set, is called once the archive is open and before anything is stored. After an outage it may be
	// called again.
	Prepare func(context.Context, *storage.Archive) error
}

// Run stores an intake.
func (i Importer) Run(ctx context.Context, from *Intake) (Summary, error) {
	var opened *storage.Archive
	defer func() {
		if opened != nil {
			opened.Close()
		}
	}()
	return i.run(ctx, from, func(ctx context.Context) (_ *storage.Archive, err error) {
		if opened == nil {
			opened, err = storage.Open(ctx, i.Archive)
		}
		if err == nil && i.Prepare != nil {
			err = i.Prepare(ctx, opened)
		}
		return opened, err
	})
}

// opener returns the archive. It can be called again after a failure.
type opener func(context.Context) (*storage.Archive, error)

func (i Importer) run(ctx context.Context, from *Intake, open opener) (Summary, error) {
	if i.Cold && len(from.plan.Feeds()) > 0 {
		return Summary{}, usage.Mark(errors.New(
			"only recordings can go straight to the cold tier; a live feed gets there with age"))
	}
	if from.IsLive() {
		return i.runLive(ctx, from, open)
	}
	spool.WarnOfUnsent()
	s, err := i.start(ctx, from, open)
	if err != nil {
		return Summary{}, err
	}
	stored, err := s.run(ctx, func() error { return from.plan.Run(ctx, s.writer.Import) })
	return stored, cmp.Or(err, from.plan.Damage())
}

// start opens the archive, and gives the intake what it needs of it to read files.
func (i Importer) start(ctx context.Context, from *Intake, open opener) (*storing, error) {
	a, err := open(ctx)
	if err == nil && i.Cold {
		err = a.Cold.RefuseUnwritable(ctx)
	}
	if err == nil {
		err = a.DB.RefuseReadOnly(ctx)
	}
	if err != nil {
		return nil, err
	}
	plan := from.plan
	plan.Catalog, plan.Overrides, err = from.decoding.Adopt(ctx, a.Metadata)
	if err != nil {
		return nil, err
	}
	plan.StateStore = a.Ingest.StateStore(plan.Settings())
	plan.Admit = a.Retention.RefuseOverdue
	o := ingest.Options{Cold: i.Cold, Overrides: plan.Overrides, Patience: plan.Patience()}
	if plan.IsLive() {
		return newLiveStoring(a, o), nil
	}
	return newFileStoring(a, o), nil
}

func (i Importer) runLive(stop context.Context, from *Intake, open opener) (stored Summary, err error) {
	plan := from.plan
	destination, err := describeArchive(i.Archive.Location)
	if err != nil {
		return Summary{}, err
	}
	spooled, err := openSpool(plan, spool.Options{
		Folder: i.Spool, Limit: i.SpoolLimit, KeepDelivered: true,
		Program: "import", Recipient: "the archive", Destination: destination,
	})
	if err != nil {
		return Summary{}, err
	}
	defer spooled.Close(plan.Stopped)
	defer watchForStall(spooled)()
	opened := make(chan struct{})
	plan.FilesAwait = opened
	err = runSpooled(stop, plan, spooled, func(ctx context.Context, runs <-chan packet.Run) error {
		var s *storing
		guard := failoverGuard{spool: spooled}
		outage := retry.Outage{What: "the database"}
		isAway := func(err error) bool { return database.IsURL(i.Archive.Location) && database.IsAway(err) }
		err := outage.Do(ctx, isAway, func() (err error) {
			s, err = i.start(ctx, from, open)
			if err != nil {
				return err
			}
			return guard.start(ctx, s.archive)
		})
		if err != nil {
			return err
		}
		close(opened)
		metrics.Started()
		stored, err = s.run(stop, func() error {
			return guard.during(ctx, func() error { return s.writer.Import(ctx, runs) })
		})
		return err
	})
	return stored, err
}

// describeArchive is the destination of an import's spool.
func describeArchive(location string) (string, error) {
	if database.IsURL(location) {
		address, err := database.Address(location)
		return "the database " + address, err
	}
	folder, err := filepath.Abs(location)
	return "the archive in " + folder, err
}

// watchForStall reports one whenever the spool's packets are not stored, until stop is called.
func watchForStall(s *spool.Spool) (stop func()) {
	ctx, stop := context.WithCancel(context.Background())
	go func() {
		var stall retry.Stall
		for retry.Sleep(ctx, time.Second) == nil {
			if waiting := s.Waiting(); waiting > retry.StallLimit {
				stall.Report(fmt.Sprintf("the database has taken no packet for %s", waiting.Round(time.Second)))
			} else {
				stall.End()
			}
		}
	}()
	return stop
}
