package archive

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize/english"

	"github.com/radarchive/radarchive/internal/vocabulary/utc"
)

// Keeping is the job of deciding what stays: retention, holds, and imports that are taken back.
type Keeping interface {
	Retention(ctx context.Context) (Retention, error)
	// SetRetention stores the ages, which every archiver then enforces.
	SetRetention(ctx context.Context, r Retention) error
	// PreviewRetention says what some ages would delete now. It only reads.
	PreviewRetention(ctx context.Context, r Retention) (Expiry, error)
	// EnforceRetention deletes what has outlived the stored ages, and returns what has gone even if it fails midway.
	// Several programs may call it at once.
	EnforceRetention(ctx context.Context) (Expiry, error)

	// AddHold protects a span from retention. It waits for a deletion that is under way, and none can touch the span afterwards.
	AddHold(ctx context.Context, span utc.Span, reason string) (id int32, err error)
	// RemoveHold says whether there was such a hold.
	RemoveHold(ctx context.Context, id int32) (bool, error)

	// FindImports returns the imports that have a number, a path or a file name.
	FindImports(ctx context.Context, name, path string) ([]Import, error)
	// Forget deletes all that an import has stored and no other accounts for. That may leave a rebuild pending.
	Forget(ctx context.Context, im Import) error
}

// Age is an interval in PostgreSQL's words, such as "90 days".
type Age string

// Forever is the age of what never expires.
const Forever Age = ""

// ParseAge reads "forever", or a number with d, w, mo or y.
func ParseAge(text string) (Age, error) {
	if text == "forever" || text == "off" {
		return Forever, nil
	}
	for _, unit := range []struct {
		suffix, name string
		most         uint64
	}{{"d", "day", 36_600}, {"w", "week", 5200}, {"mo", "month", 1200}, {"y", "year", 100}} {
		digits, found := strings.CutSuffix(text, unit.suffix)
		if n, err := strconv.ParseUint(digits, 10, 32); found && err == nil && n >= 1 && n <= unit.most {
			return Age(fmt.Sprint(n, " ", english.PluralWord(int(n), unit.name, ""))), nil
		}
	}
	return Forever, errors.New("write an age from a day to 100 years, such as 90d, 12w, 18mo or 5y, or forever")
}

// Retention is how long reports and raw bytes are kept.
type Retention struct{ Reports, Raw Age }

// Expiry is what retention has deleted, or would.
type Expiry struct {
	// Reports counts the rows of all report tables, and Bytes the size of the packets as they arrived.
	Reports, Packets, Bytes int64
	// The midnights before which things expire; utc.AllTime.From if they never do.
	ReportsBefore, RawBefore int64
}

// Import is a recording that has been stored.
type Import struct {
	// ID is that of its first stream.
	ID               int32
	Source           string
	First            *time.Time // nil once its raw bytes have expired
	Packets, Reports int64
	// HasGrown says that it has packets in common with another import of the same path.
	HasGrown bool
}

// OwnCount is SQL that counts the packets that a row of streams s has stored itself.
const OwnCount = `(SELECT coalesce(sum(upper(r) - lower(r)), 0) FROM unnest(held - ` + SharedPackets + `) r)`

// HeldCount is SQL that counts the packets of a row of streams, shared ones too.
const HeldCount = `(SELECT coalesce(sum(upper(r) - lower(r)), 0) FROM unnest(held) r)`
