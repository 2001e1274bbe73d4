package cold

import (
	"context"
	"fmt"
	"slices"

	"github.com/radarchive/radarchive/storage/cold/columnar"
	"github.com/radarchive/radarchive/storage/cold/location"
)

// cachedFile is a file that has been read and checked.
type cachedFile struct {
	name    string
	last    int64
	content []byte
}

// cacheBytes keeps a page that asks about one minute after another from fetching the same file each time.
const cacheBytes = 24 << 20

// Open reads a file whole, since only that can be checked. The last few are cached.
func (f *Files) Open(ctx context.Context, at *location.Location, s *Source) (*columnar.File, error) {
	content := f.cached(s.Name)
	if content == nil {
		var err error
		content, err = at.Read(ctx, s.File)
		if err != nil {
			return nil, f.Explain(ctx, at, s.Name, err)
		}
		f.cache(cachedFile{name: s.Name, last: s.Last, content: content})
	}
	file, err := columnar.Open(content)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", at.Path(s.Name), err)
	}
	return file, nil
}

func (f *Files) cached(name string) []byte {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	for _, file := range f.recent {
		if file.name == name {
			return file.content
		}
	}
	return nil
}

func (f *Files) cache(file cachedFile) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.recent = slices.Insert(f.recent, 0, file)
	size := 0
	for n, kept := range f.recent {
		size += len(kept.content)
		if size > cacheBytes {
			f.recent = slices.Delete(f.recent, n+1, len(f.recent))
			return
		}
	}
}

// ReleaseBefore drops the files that a reader has left behind, so that a long range takes no more memory than a short one.
func (f *Files) ReleaseBefore(time int64) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.recent = slices.DeleteFunc(f.recent, func(file cachedFile) bool { return file.last < time })
}
