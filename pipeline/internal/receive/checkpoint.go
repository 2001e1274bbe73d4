package receive

import (
	"context"
	"log/slog"
	"maps"
	"sync"
	"time"

	"github.com/radarchive/radarchive/internal/source"
)

// checkpoint holds the states of watched files whose packets are durable, until they have been saved.
type checkpoint struct {
	mutex  sync.Mutex
	files  map[string]source.FileState
	warned bool
}

func (r *checkpoint) add(files map[string]source.FileState) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.files == nil {
		r.files = map[string]source.FileState{}
	}
	maps.Copy(r.files, files)
}

// save writes the states. If that fails, it keeps them for the next call.
func (r *checkpoint) save(ctx context.Context, to source.StateStore) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if len(r.files) == 0 {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	err := to.Save(ctx, r.files)
	if err == nil {
		r.files = nil
	} else if !r.warned {
		slog.Warn("the list of files that were read cannot be saved, so a restart will read them again", "error", err)
	}
	r.warned = err != nil
}
