package inventory

import (
	"context"
	"fmt"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/textfmt"
)

// deniedNotes has a line for each cause, other than object lock, for which the bucket keeps deleted files.
func deniedNotes(ctx context.Context, db *database.DB) (notes string, err error) {
	denials, err := database.Collect[struct {
		Cause string
		Files int64
	}](ctx, db, `SELECT cause, count(*) FROM pending_removals WHERE state = 'denied' GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 3`)
	for _, d := range denials {
		notes += fmt.Sprintf("The bucket also keeps the bytes of %s: %s. See the table pending_removals.\n",
			textfmt.Count(d.Files, "deleted file"), d.Cause)
	}
	return notes, err
}
