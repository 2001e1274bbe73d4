package cli

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/spf13/pflag"

	"github.com/radarchive/radarchive/internal/textfile"
	"github.com/radarchive/radarchive/storage"
)

// Database is the flags that choose an archive.
type Database struct {
	// Location is empty for the default.
	Location                string
	timescale, passwordFile string
}

// AddFlags adds --db and its companions.
func (d *Database) AddFlags(flags *pflag.FlagSet) {
	d.timescale = "auto"
	flags.StringVar(&d.Location, "db", "",
		"a PostgreSQL `URL`, or a folder for the embedded database (default: in your data directory)")
	flags.StringVar(&d.passwordFile, "db-password-file", "",
		"a `FILE` that holds the database's password; or set PGPASSWORD")
	flags.Var(Choice(&d.timescale, "auto", "off"), "timescaledb",
		"whether a new archive uses TimescaleDB where it is installed")
}

// DataFolder returns a folder in the user's data directory.
func DataFolder(name string) (string, error) {
	base, err := os.UserHomeDir()
	switch {
	case filepath.IsAbs(os.Getenv("XDG_DATA_HOME")):
		base = os.Getenv("XDG_DATA_HOME")
	case err != nil:
		return "", errors.New("there is no home folder for the embedded database; name a folder or a URL with --db")
	case runtime.GOOS == "darwin":
		base = filepath.Join(base, "Library", "Application Support")
	case runtime.GOOS == "windows":
		base = filepath.Join(base, "AppData", "Local")
	default:
		base = filepath.Join(base, ".local", "share")
	}
	return filepath.Join(base, "radarchive", name), nil
}

// Open opens the archive, and starts an empty one if there is none.
func (d *Database) Open(ctx context.Context) (*storage.Archive, error) {
	o, err := d.Options()
	if err != nil {
		return nil, err
	}
	return storage.Open(ctx, o)
}

// Options says which archive the flags choose.
func (d *Database) Options() (o storage.Options, err error) {
	o = storage.Options{Location: d.Location, Plain: d.timescale == "off"}
	if o.Location == "" {
		if o.Location, err = DataFolder("archive"); err != nil {
			return o, err
		}
	}
	o.Password, err = ReadSecret(d.passwordFile)
	return o, err
}

// OpenToStore is Open for a command that adds data, and so says where that goes.
func (d *Database) OpenToStore(ctx context.Context) (*storage.Archive, error) {
	a, err := d.Open(ctx)
	if err == nil {
		slog.Info("the archive is " + a.Schema.Engine())
	}
	return a, err
}

// ReadSecret returns a file's content without its line ending, or "" for no file.
func ReadSecret(path string) (string, error) {
	if path == "" {
		return "", nil
	}
	text, err := textfile.Read(path)
	return strings.TrimRight(text, "\n"), err
}
