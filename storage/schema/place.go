package schema

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"regexp"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/retry"
)

var firstOfPath = regexp.MustCompile(`(?i)^(?:\s*(?:pg_catalog|pg_temp)\s*,)*\s*("(?:[^"]|"")*"|[^,\s]*)`)

// locate finds the archive's schema: the first of search_path, whatever archives the later ones hold. Only "$user"
// gives way to an archive that the user may read, since it leads the default path and few mean anything by it.
func (s *Schema) locate(ctx context.Context) error {
	var path, current, readable string
	err := s.db.QueryRow(ctx, `
		SELECT current_setting('search_path'),
		       coalesce((SELECT name FROM unnest(current_schemas(false)) name WHERE name !~ '^pg_' LIMIT 1), ''),
		       coalesce((SELECT nspname FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
		                 WHERE c.oid = to_regclass($1) AND has_table_privilege(c.oid, 'SELECT')), '')`,
		versionTable).Scan(&path, &current, &readable)
	if err != nil {
		return err
	}
	first := firstOfPath.FindStringSubmatch(path)[1]
	name := strings.ToLower(first)
	if strings.HasPrefix(first, `"`) {
		name = strings.ReplaceAll(first[1:len(first)-1], `""`, `"`)
	}
	switch {
	case name == "$user" && current != "":
		s.name = cmp.Or(readable, current)
	case name == "$user" || name == "":
		return fmt.Errorf("search_path is %s, which has no schema that the user may use; set it to the archive's",
			cmp.Or(path, "empty"))
	case name != current:
		return fmt.Errorf("the schema %s, which is first in search_path, is not there for this user; "+
			"run CREATE SCHEMA %[1]s, or grant USAGE on it", first)
	default:
		s.name = current
	}
	return nil
}

func (s *Schema) quoted() string { return pgx.Identifier{s.name}.Sanitize() }

var errLocked = errors.New("locked")

// withSchemaLock changes the schema in one transaction, while other programs wait their turn. The lock ends with
// the transaction, so a pooler can neither keep it nor give it away.
func (s *Schema) withSchemaLock(ctx context.Context, change func(pgx.Tx) error) error {
	const pause, triesBeforeNotice = 50 * time.Millisecond, 100
	begin := database.ReadWrite + `; SET LOCAL statement_timeout = 0; SET LOCAL search_path = ` + s.quoted()
	// Polling holds no snapshot, which a waiting statement would, against the change itself.
	for tries := 1; ; tries++ {
		err := s.db.Transact(ctx, begin, func(tx pgx.Tx) error {
			var locked bool
			err := tx.QueryRow(ctx, `SELECT pg_try_advisory_xact_lock(hashtext('radarchive schema'))`).Scan(&locked)
			if err != nil || !locked {
				return cmp.Or(err, errLocked)
			}
			return change(tx)
		})
		if !errors.Is(err, errLocked) {
			return err
		}
		if tries == triesBeforeNotice {
			slog.Info("waiting for another program that is changing the schema; pg_locks shows who has the advisory lock")
		}
		if err := retry.Sleep(ctx, pause); err != nil {
			return err
		}
	}
}
