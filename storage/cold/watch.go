package cold

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/storage/cold/location"
)

const watchInterval = 15 * time.Second

// Watch tells the log, the metrics and the health check while this program cannot write to the location, until ctx
// ends. A service has other rights than the command that set the location, and may move nothing for weeks.
func (f *Files) Watch(ctx context.Context) {
	outage := retry.Outage{What: "the cold location"}
	for ctx.Err() == nil {
		// Do fails only when ctx has ended, and so does Sleep.
		_ = outage.Do(ctx, func(error) bool { return true }, func() error { return f.checkWritable(ctx) })
		_ = retry.Sleep(ctx, watchInterval)
	}
}

// checkWritable passes over what other work reports: outages, and a location that has another owner.
func (f *Files) checkWritable(ctx context.Context) error {
	var at *location.Location
	err := f.db.Transact(ctx, database.ReadOnly, func(tx pgx.Tx) (err error) {
		if at, err = f.Location(ctx, tx); err != nil {
			return err
		}
		return checkOwner(ctx, tx, at)
	})
	if errors.Is(err, ErrNoTier) || errors.Is(err, ErrNotOwner) || IsTransient(err) {
		return nil
	}
	// Nothing is written to a bucket, since object lock would keep it.
	if err != nil || !filepath.IsAbs(at.String()) {
		return err
	}
	return tryFolder(at.String())
}

// tryFolder writes a file where each cold file begins.
func tryFolder(folder string) error {
	err := tryWrite(filepath.Join(folder, "unfinished"))
	if errors.Is(err, fs.ErrNotExist) {
		err = tryWrite(folder)
	}
	switch {
	case errors.Is(err, syscall.EROFS):
		return fmt.Errorf("cannot write to %s: %w; a systemd unit needs it in ReadWritePaths, and a container as a volume",
			folder, syscall.EROFS)
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("cannot write to %s: %w; give it and all in it to the user that runs this program",
			folder, fs.ErrPermission)
	case err != nil:
		return fmt.Errorf("cannot write to %s: %w", folder, retry.RootCause(err))
	}
	return nil
}

func tryWrite(folder string) error {
	path := filepath.Join(folder, ".trial-"+rand.Text())
	defer os.Remove(path)
	return os.WriteFile(path, []byte{0}, 0o600)
}
