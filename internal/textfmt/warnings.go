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

// Warnings logs the first warnings of each kind, and counts the rest.
// The zero value is ready, and safe for concurrent use.
type Warnings struct {
	mutex   sync.Mutex
	kinds   map[string]int64
	discard bool
}

// DiscardWarnings returns warnings that are not logged. It is for a trial run, whose warnings will come again.
func DiscardWarnings() *Warnings { return &Warnings{discard: true} }

// Warn logs a message, unless there have been too many of its kind.
// kind is as it reads after "and 12 more", such as "files that were left out".
func (w *Warnings) Warn(kind, message string) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.kinds == nil {
		w.kinds = map[string]int64{}
	}
	w.kinds[kind]++
	if w.kinds[kind] <= maxPerKind && !w.discard {
		slog.Warn(message)
	}
}

// Flush logs how many were not logged, and starts afresh.
func (w *Warnings) Flush() {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	for _, kind := range slices.Sorted(maps.Keys(w.kinds)) {
		if n := w.kinds[kind] - maxPerKind; n > 0 {
			slog.Warn(fmt.Sprintf("and %s more %s", humanize.Comma(n), kind))
		}
	}
	clear(w.kinds)
}
