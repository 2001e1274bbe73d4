package textfmt

import (
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"

	"github.com/dustin/go-humanize"
)

// mostOfAKind is how often a kind of warning is worth reading.
const mostOfAKind = 5

// Few logs the first warnings of each kind, and counts the rest. The zero value is ready, and safe for concurrent use.
type Few struct {
	mutex   sync.Mutex
	kinds   map[string]int64
	unheard bool
}

// Unheard is for a trial, whose warnings will come again.
func Unheard() *Few { return &Few{unheard: true} }

// Warn takes a kind as it reads after "and 12 more", such as "files that were left out".
func (f *Few) Warn(kind, message string) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.kinds == nil {
		f.kinds = map[string]int64{}
	}
	if f.kinds[kind]++; f.kinds[kind] <= mostOfAKind && !f.unheard {
		slog.Warn(message)
	}
}

// Count logs how many were not logged, and starts afresh.
func (f *Few) Count() {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	for _, kind := range slices.Sorted(maps.Keys(f.kinds)) {
		if n := f.kinds[kind] - mostOfAKind; n > 0 {
			slog.Warn(fmt.Sprintf("and %s more %s", humanize.Comma(n), kind))
		}
	}
	clear(f.kinds)
}
