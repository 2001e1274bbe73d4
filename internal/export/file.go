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
	writeTo := func(name string) error {
		file, err := os.Create(name)
		if err != nil {
			return fmt.Errorf("cannot write %s: %w", path, cmp.Or(errors.Unwrap(err), err))
		}
		err = write(file)
		return cmp.Or(err, file.Close())
	}
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
		return writeTo(path) // a pipe, a device or a link must not be replaced
	}
	partial := fmt.Sprintf("%s.%d.partial", path, os.Getpid())
	err := writeTo(partial)
	if err == nil {
		err = os.Rename(partial, path)
	}
	if err != nil {
		_ = os.Remove(partial)
	}
	return err
}
