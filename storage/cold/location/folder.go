package location

import (
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"
	"math"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

type folder string

// unfinished is where a file is until it is whole.
const unfinished = "unfinished/"

func (f folder) path(name string) string { return filepath.Join(string(f), filepath.FromSlash(name)) }

func (f folder) put(_ context.Context, name string, fill func(io.Writer) error) error {
	temporary := f.path(unfinished + url.QueryEscape(name))
	if err := makeFolder(filepath.Dir(temporary)); err != nil {
		return err
	}
	file, err := os.Create(temporary)
	if err != nil {
		return err
	}
	defer os.Remove(temporary) // it is gone if all went well
	if err := cmp.Or(fill(file), file.Sync(), file.Close()); err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(f.path(name)), 0o777); err != nil {
		return err
	}
	if err := os.Rename(temporary, f.path(name)); err != nil {
		return err
	}
	return f.syncAbove(name)
}

// syncAbove makes the folders that lead to a name outlast a loss of power.
func (f folder) syncAbove(name string) error {
	for name != "." {
		name = path.Dir(name)
		if err := syncFolder(f.path(name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// makeFolder syncs the parent of each folder that it makes, which may lie above the location.
func makeFolder(path string) error {
	parent := filepath.Dir(path)
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) || parent == path {
		return err
	}
	if err := makeFolder(parent); err != nil {
		return err
	}
	if err := os.Mkdir(path, 0o777); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	return syncFolder(parent)
}

func syncFolder(path string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	return cmp.Or(dir.Sync(), dir.Close())
}

func (f folder) open(_ context.Context, name string, offset, size int64) (io.ReadCloser, error) {
	file, err := os.Open(f.path(name))
	if size < 0 {
		size = math.MaxInt64 - offset
	}
	return struct {
		io.Reader
		io.Closer
	}{io.NewSectionReader(file, offset, size), file}, err
}

func (f folder) list(_ context.Context, prefix string) (names []string, err error) {
	err = fs.WalkDir(os.DirFS(string(f)), path.Dir(prefix+"x"), func(name string, entry fs.DirEntry, err error) error {
		if errors.Is(err, fs.ErrNotExist) {
			return nil
		}
		if err == nil && !entry.IsDir() && strings.HasPrefix(name, prefix) {
			names = append(names, name)
		}
		return err
	})
	slices.Sort(names)
	return names, err
}

func (f folder) remove(ctx context.Context, prefix string, _ bool) (*Kept, error) {
	if err := f.removeAll(ctx, prefix); err != nil {
		return nil, err
	}
	return nil, f.removeUnfinished(ctx, prefix)
}

func (f folder) removeUnfinished(ctx context.Context, prefix string) error {
	return f.removeAll(ctx, unfinished+url.QueryEscape(prefix))
}

func (f folder) removeAll(ctx context.Context, prefix string) error {
	names, err := f.list(ctx, prefix)
	if err != nil || len(names) == 0 {
		return err
	}
	for _, name := range names {
		if err := os.Remove(f.path(name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	_ = os.Remove(f.path(path.Dir(names[0]))) // only if it is empty
	return f.syncAbove(names[0])
}
