package database

import (
	"maps"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
)

func TestSettingsAreReadAsByLibpq(t *testing.T) {
	for location, want := range map[string]map[string]string{
		"postgres://u:p%3F@h/d?sslmode=verify-full&sslrootcert=/a%20b+c": {"sslmode": "verify-full", "sslrootcert": "/a b+c"},
		"postgresql://h?ssl=true": {"ssl": "true", "sslmode": "require"},
		"postgres://u:p#@%2Frun,h:1/d?sslmode=disable&sslmode=verify-ca": {"sslmode": "verify-ca"},
	} {
		if got, err := querySettings(location); err != nil || !maps.Equal(got, want) {
			t.Errorf("%s gives %q, %v", location, got, err)
		}
	}
}

func TestTLSModeIsNeverLostSilently(t *testing.T) {
	for _, location := range []string{
		"host=h sslmode=verify-full",
		"postgres://u:p?@h/d?sslmode=verify-full",
		"postgres://h/d?sslmode=disable&ssl=true",
	} {
		if got, err := querySettings(location); err == nil {
			t.Errorf("%s gives %q", location, got)
		}
	}
}

func TestURLLeadsBackToItsClientSettings(t *testing.T) {
	for _, at := range [][2]string{{"db.example", "5433"}, {"::1", "5432"}, {"/run/a b", "5432"}, {"one.example,two.example", "5432,5433"}} {
		d := ClientSettings{"host": at[0], "port": at[1], "user": "a@b", "password": "p:/?#% +", "dbname": "x y", "sslmode": "disable", "options": `-c a=b\ c`}
		c, err := pgconn.ParseConfig(d.URL())
		if err != nil {
			t.Fatal(err)
		}
		host, port := serversOf(c)
		got := ClientSettings{"host": host, "port": port, "user": c.User, "password": c.Password, "dbname": c.Database, "options": c.RuntimeParams["options"]}
		if c.TLSConfig == nil { // the default has one, except on a Unix socket
			got["sslmode"] = "disable"
		}
		if !maps.Equal(got, d) {
			t.Errorf("%s gives %q", d.URL(), got)
		}
	}
}
