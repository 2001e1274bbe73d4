package export

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
)

// WriteWhole replaces a file only with a complete one, since half an export looks like all of it.
func WriteWhole(path string, write func(io.Writer) error) error {
	partial := fmt.Sprintf("%s.%d.partial", path, os.Getpid())
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
		partial = path // a pipe, a device or a link is written through
	}
	file, err := os.Create(partial)
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, cmp.Or(errors.Unwrap(err), err))
	}
	if err = cmp.Or(write(file), file.Close()); partial == path {
		return err
	}
	if err == nil {
		err = os.Rename(partial, path)
	}
	if err != nil {
		_ = os.Remove(partial)
	}
	return err
}
