// Package backup dumps an archive's database and restores it, with PostgreSQL's pg_dump and pg_restore.
// It does not open the archive, which would make a schema where there is none, and migrate an old one.
package backup

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/embedded"
	"github.com/radarchive/radarchive/storage"
)

// connection is a database that need not hold an archive.
type connection struct {
	*database.DB
	server *embedded.Server // nil unless the location is a folder
}

func connect(ctx context.Context, o storage.Options) (*connection, error) {
	db, server, err := embedded.Connect(ctx, o.Location, o.Password)
	if err != nil {
		return nil, err
	}
	return &connection{db, server}, nil
}

func (c *connection) close() {
	c.Close()
	c.server.Leave()
}

// isAbsent reports whether a location is a folder without a database, which connecting would make.
func isAbsent(o storage.Options) bool {
	return !database.IsURL(o.Location) && !embedded.Exists(o.Location)
}

// run runs one of PostgreSQL's client programs, with the database's settings in its environment.
func (c *connection) run(ctx context.Context, output io.Writer, program string, args ...string) error {
	settings, err := c.ClientSettings()
	if err != nil {
		return err
	}
	cmd := exec.CommandContext(ctx, c.server.Program(program), args...)
	stale := database.ConnectionVariables()
	cmd.Env = slices.DeleteFunc(os.Environ(), func(setting string) bool {
		name, _, _ := strings.Cut(setting, "=")
		return slices.Contains(stale, name)
	})
	cmd.Env = append(cmd.Env, settings.Environment()...)
	var complaints bytes.Buffer
	cmd.Stdout = output
	cmd.Stderr = &complaints
	err = cmd.Run()
	switch {
	case errors.Is(err, exec.ErrNotFound):
		return fmt.Errorf("there is no %s: install PostgreSQL's client programs, of the server's version or later", program)
	case errors.As(err, new(*exec.ExitError)):
		return cmp.Or(ctx.Err(), fmt.Errorf("%s failed: %s", program, cmp.Or(firstError(complaints.String()), err.Error())))
	}
	return err
}

// firstError leaves out the warnings before it, which TimescaleDB's own tables always cause, and the SQL after it.
func firstError(complaints string) string {
	if _, rest, found := strings.Cut(complaints, ": error: "); found {
		complaints = rest
	}
	complaints, _, _ = strings.Cut(complaints, "\nCommand was:")
	return strings.TrimSpace(complaints)
}
