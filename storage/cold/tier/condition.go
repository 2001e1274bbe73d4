package tier

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/cold/location"
)

// Condition says in some lines what a listing shows to be wrong with the location. It is empty if nothing is.
func (t *Tier) Condition(ctx context.Context) string {
	const patience = 20 * time.Second
	ctx, cancel := context.WithTimeoutCause(ctx, patience,
		fmt.Errorf("its files were not listed within %s; radarchive verify waits longer", patience))
	defer cancel()
	if err := t.CheckCurrent(ctx); errors.Is(err, cold.ErrBehind) {
		return textfmt.Printable(err.Error()) + "\n" // files that were replaced since would look lost
	}
	missing, err := t.Missing(ctx)
	if err != nil {
		return fmt.Sprintf("The cold tier cannot be reached: %v.\n", textfmt.Printable(err.Error()))
	}
	if len(missing) == 0 {
		return ""
	}
	var lines strings.Builder
	fmt.Fprintf(&lines, "The cold tier is missing %s:\n", textfmt.Count(int64(len(missing)), "file"))
	const maxListed = 10
	for _, name := range missing[:min(len(missing), maxListed)] {
		fmt.Fprintf(&lines, "  %v\n", cold.Missing(name))
	}
	if len(missing) > maxListed {
		lines.WriteString("  radarchive verify lists the rest.\n")
	}
	return lines.String()
}

// refuseAbsent keeps the archive's location from being begun anew in an empty mount point.
func (t *Tier) refuseAbsent(ctx context.Context, at *location.Location) error {
	var isInUse bool
	err := t.db.QueryRow(ctx, `SELECT EXISTS (SELECT FROM cold_tier, cold_files WHERE location = $1)`, at.String()).
		Scan(&isInUse)
	if err != nil || !isInUse {
		return err
	}
	return cold.CheckPresent(ctx, at)
}
