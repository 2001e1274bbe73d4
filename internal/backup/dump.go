package backup

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/radarchive/radarchive/internal/audit"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/schema"
)

// Dump writes an archive's database to a file that only its owner can read. It replaces a file only with a whole dump.
func Dump(ctx context.Context, o storage.Options, path string) error {
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("%s is not a plain file, so a dump cannot replace it", path)
	}
	if isAbsent(o) {
		return fmt.Errorf("there is no archive in %s; check --db", o.Location)
	}
	c, err := connect(ctx, o)
	if err != nil {
		return err
	}
	defer c.close()
	if err := schema.RefuseUnfinishedRestore(ctx, c); err != nil {
		return err
	}
	found, err := schema.Exists(ctx, c)
	if err != nil || !found {
		return cmp.Or(err, errors.New("the database holds no archive; check --db"))
	}
	partial, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".*.partial")
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, errors.Unwrap(err))
	}
	defer os.Remove(partial.Name())
	defer partial.Close()
	if _, err := audit.New(c.DB).Record(ctx, audit.Dump, audit.Detail{"out": []string{path}}); err != nil {
		return err
	}
	if err := c.run(ctx, partial, "pg_dump", "--no-password", "--format=custom"); err != nil {
		return err
	}
	if err := errors.Join(partial.Sync(), partial.Close()); err != nil {
		return err
	}
	return os.Rename(partial.Name(), path)
}
