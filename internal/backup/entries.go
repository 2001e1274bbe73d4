package backup

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"regexp"
	"strings"

	"github.com/radarchive/radarchive/internal/database"
)

// These match lines of pg_restore --list that a restore leaves out.
var (
	// Filling a materialized view may need cold rows, which nobody serves yet, and that must not undo the restore.
	refreshEntry = entry(`MATERIALIZED VIEW DATA .*`)
	// The server of cold rows is the dumped database's, and only a superuser could name it. Its partitions go with it.
	coldServerEntry = entry(`.* (?:"?cold rows: .*|_cold_[a-z_]+_[1-9]\d* .*)|TABLE DATA .* _cold_server .*`)
	wrapperEntry    = entry(`(?:COMMENT - )?EXTENSION (?:- )?postgres_fdw\b.*`)
)

func entry(pattern string) *regexp.Regexp {
	return regexp.MustCompile(`(?m)^\d+; \d+ \d+ (?:` + pattern + `)$`)
}

// listEntries returns a temporary file for --use-list.
func (c *connection) listEntries(ctx context.Context, path string, superuser bool) (string, error) {
	var all strings.Builder
	if err := c.run(ctx, &all, "pg_restore", "--list", "--", path); err != nil {
		return "", err
	}
	entries := coldServerEntry.ReplaceAllString(refreshEntry.ReplaceAllString(all.String(), ""), "")
	if !superuser {
		entries = wrapperEntry.ReplaceAllString(entries, "")
	}
	list, err := os.CreateTemp("", "radarchive-restore-*.list")
	if err != nil {
		return "", err
	}
	_, err = list.WriteString(entries)
	return list.Name(), errors.Join(err, list.Close())
}

// makeLeftOut stands in for the entries that listEntries has left out.
func (c *connection) makeLeftOut(ctx context.Context, d dump) error {
	remake := d.schema + `._remake_tier_views`
	var hasViews bool // a dump of an earlier release has none
	err := c.QueryRow(ctx, `SELECT to_regproc($1) IS NOT NULL`, remake).Scan(&hasViews)
	if err == nil && hasViews {
		_, err = c.Exec(ctx, `SELECT `+remake+`()`)
	}
	if err != nil {
		return err
	}
	for _, view := range d.refreshed {
		sql := `REFRESH MATERIALIZED VIEW ` + view
		_, err := c.Exec(ctx, sql)
		if refusal := database.Refusal(err); refusal != nil {
			slog.Warn(fmt.Sprintf("a materialized view is not filled yet: %s. Later, run %s", refusal.Message, sql))
		} else if err != nil {
			return err
		}
	}
	return nil
}
