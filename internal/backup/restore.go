package backup

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/schema"
)

// Restore fills a new folder, or a database that holds no archive, from a dump. Until it has succeeded, the database
// does not open as an archive.
func Restore(ctx context.Context, o storage.Options, path string) error {
	if _, err := os.Stat(path); err != nil {
		return err
	}
	c, err := connect(ctx, o)
	if err != nil {
		return err
	}
	defer c.close()
	// A database that may serve others is left as it is if the file is no dump. A new folder is not left empty.
	d, unreadable := c.inspect(ctx, path)
	if unreadable != nil && c.server == nil {
		return unreadable
	}
	if err := cmp.Or(schema.BeginRestore(ctx, c.DB), unreadable); err != nil {
		return err
	}
	if err := c.load(ctx, d); err != nil {
		return fmt.Errorf("%s was not restored: %w", path, err)
	}
	return schema.EndRestore(ctx, c.DB)
}

// HasPackets reports whether there is an archive that has stored something. It makes none.
func HasPackets(ctx context.Context, o storage.Options) (has bool, err error) {
	if isAbsent(o) {
		return false, nil
	}
	c, err := connect(ctx, o)
	if err != nil {
		return false, err
	}
	defer c.close()
	if has, err = schema.Exists(ctx, c); err != nil || !has {
		return false, err
	}
	err = c.QueryRow(ctx, `SELECT EXISTS (SELECT FROM streams)`).Scan(&has)
	return has, err
}

// dump is what a file needs of the database that it goes into. The names are quoted as in SQL.
type dump struct {
	path string
	// schema holds the archive. timescale holds the extension, and is empty without it.
	schema, timescale string
	// owners own its objects, and grantees have rights on them.
	owners, grantees []string
	// refreshed are its materialized views that had rows, in the order in which to fill them.
	refreshed []string
}

// These read the SQL that pg_restore prints.
const sqlName = `("(?:[^"]|"")+"|[^\s".;]+)`

var (
	archiveTable     = regexp.MustCompile(`(?m)^CREATE TABLE ` + sqlName + `\.radarchive_migrations \(`)
	timescaleCreated = regexp.MustCompile(`(?m)^CREATE EXTENSION IF NOT EXISTS timescaledb WITH SCHEMA ` + sqlName)
	viewRefreshed    = regexp.MustCompile(`(?m)^REFRESH MATERIALIZED VIEW (` + sqlName + `\.` + sqlName + `);`)
	ownerNamed       = regexp.MustCompile(`(?m)^ALTER .* OWNER TO ` + sqlName + `;`)
	grantorNamed     = regexp.MustCompile(`(?m)^ALTER DEFAULT PRIVILEGES FOR ROLE ` + sqlName)
	granteeNamed     = regexp.MustCompile(
		`(?m)^(?:GRANT|REVOKE|ALTER DEFAULT PRIVILEGES) .* (?:TO|FROM) ` + sqlName + `(?: WITH GRANT OPTION)?;`)
)

func namesIn(sql string, patterns ...*regexp.Regexp) (names []string) {
	for _, pattern := range patterns {
		for _, match := range pattern.FindAllStringSubmatch(sql, -1) {
			if match[1] != "PUBLIC" && !slices.Contains(names, match[1]) {
				names = append(names, match[1])
			}
		}
	}
	return names
}

func (c *connection) inspect(ctx context.Context, path string) (dump, error) {
	var definitions, versions strings.Builder
	err := c.run(ctx, &definitions, "pg_restore", "--schema-only", "--file=-", "--", path)
	if err == nil {
		err = c.run(ctx, &versions, "pg_restore", "--data-only", "--table=radarchive_migrations", "--file=-", "--", path)
	}
	if err != nil {
		return dump{}, fmt.Errorf("cannot read %s, which must be from radarchive dump or pg_dump --format=custom: %w",
			path, err)
	}
	sql := definitions.String()
	schemas := namesIn(sql, archiveTable)
	if len(schemas) == 0 || !strings.Contains(versions.String(), ".radarchive_migrations ") {
		return dump{}, fmt.Errorf("%s is not the dump of a whole archive", path)
	}
	d := dump{
		path: path, schema: schemas[0],
		owners: namesIn(sql, ownerNamed), grantees: namesIn(sql, grantorNamed, granteeNamed),
	}
	var last strings.Builder
	if err := c.run(ctx, &last, "pg_restore", "--section=post-data", "--file=-", "--", path); err != nil {
		return dump{}, err
	}
	d.refreshed = namesIn(last.String(), viewRefreshed)
	if match := timescaleCreated.FindStringSubmatch(sql); match != nil {
		d.timescale = match[1]
	}
	return d, nil
}

func (c *connection) load(ctx context.Context, d dump) error {
	var name string
	var superuser bool
	err := c.QueryRow(ctx, `SELECT quote_ident(current_database()), current_setting('is_superuser')::boolean`).
		Scan(&name, &superuser)
	if err != nil {
		return err
	}
	// An empty --dbname has pg_restore connect by its environment.
	args := []string{"--no-password", "--single-transaction", "--no-tablespaces", "--dbname="}
	if !superuser { // who cannot give tables away
		args = append(args, "--no-owner")
		d.owners = nil
	}
	if err := c.addRoles(ctx, slices.Concat(d.owners, d.grantees)); err != nil {
		return err
	}
	if err := c.beforeTimescale(ctx, d); err != nil {
		return err
	}
	list, err := c.listEntries(ctx, d.path, superuser)
	if err != nil {
		return err
	}
	defer os.Remove(list)
	if err := c.run(ctx, nil, "pg_restore", append(args, "--use-list", list, "--", d.path)...); err != nil {
		return err
	}
	if err := c.afterTimescale(ctx, d); err != nil {
		return err
	}
	if err := c.makeLeftOut(ctx, d); err != nil {
		return err
	}
	found, err := schema.Exists(ctx, c)
	if err == nil && !found { // or the next command would begin an empty archive beside it
		slog.Info("the archive is in the schema " + d.schema + ", which is now first in this user's search_path")
		_, err = c.Exec(ctx, `ALTER ROLE CURRENT_USER IN DATABASE `+name+` SET search_path = `+d.schema+`, public`)
	}
	if err == nil {
		_, err = c.Exec(ctx, `ANALYZE`) // a dump has no statistics
	}
	return err
}

// addRoles makes the roles that the server lacks. A dump names them, but does not hold them.
func (c *connection) addRoles(ctx context.Context, roles []string) error {
	for _, role := range roles {
		var exists bool
		if err := c.QueryRow(ctx, `SELECT to_regrole($1) IS NOT NULL`, role).Scan(&exists); err != nil {
			return err
		}
		if exists {
			continue
		}
		if _, err := c.Exec(ctx, `CREATE ROLE `+role); err != nil {
			return fmt.Errorf("it needs the role %s: %w", role, err)
		}
		slog.Warn(fmt.Sprintf("the role %s is new here, and cannot log in until ALTER ROLE %[1]s LOGIN PASSWORD '…'", role))
	}
	return nil
}

func (c *connection) beforeTimescale(ctx context.Context, d dump) error {
	if d.timescale == "" {
		return nil
	}
	_, err := c.Exec(ctx, `CREATE EXTENSION IF NOT EXISTS timescaledb WITH SCHEMA `+d.timescale)
	if err == nil {
		_, err = c.Exec(ctx, `SELECT `+d.timescale+`.timescaledb_pre_restore()`)
	}
	if err != nil {
		return fmt.Errorf("it needs TimescaleDB, and a superuser: %w", err)
	}
	return nil
}

func (c *connection) afterTimescale(ctx context.Context, d dump) error {
	if d.timescale == "" {
		return nil
	}
	_, err := c.Exec(ctx, `SELECT `+d.timescale+`.timescaledb_post_restore()`)
	if database.Refusal(err) != nil {
		return errors.Join(err, errors.New("it needs the version of TimescaleDB that it was made with"))
	}
	c.Reset() // sessions that began meanwhile have the extension turned off
	return err
}
