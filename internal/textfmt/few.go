package textfmt

import (
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"

	"github.com/dustin/go-humanize"
)

// maxPerKind is how many warnings of one kind are logged.
const maxPerKind = 5

// Few logs the first warnings of each kind, and counts the rest.
// The zero value is ready, and safe for concurrent use.
type Few struct {
	mutex   sync.Mutex
	kinds   map[string]int64
	discard bool
}

// Unheard returns warnings that are not logged. It is for a trial run, whose warnings will come again.
func Unheard() *Few { return &Few{discard: true} }

// Warn logs a message, unless there have been too many of its kind.
// kind is as it reads after "and 12 more", such as "files that were left out".
func (f *Few) Warn(kind, message string) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.kinds == nil {
		f.kinds = map[string]int64{}
	}
	f.kinds[kind]++
	if f.kinds[kind] <= maxPerKind && !f.discard {
		slog.Warn(message)
	}
}

// Count logs how many were not logged, and starts afresh.
func (f *Few) Count() {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	for _, kind := range slices.Sorted(maps.Keys(f.kinds)) {
		if n := f.kinds[kind] - maxPerKind; n > 0 {
			slog.Warn(fmt.Sprintf("and %s more %s", humanize.Comma(n), kind))
		}
	}
	clear(f.kinds)
}
