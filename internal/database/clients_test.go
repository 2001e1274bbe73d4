package database

import (
	"maps"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
)

func TestSettingsAreReadAsByLibpq(t *testing.T) {
	for connection, want := range map[string]map[string]string{
		"postgres://u:p%3F@h/d?sslmode=verify-full&sslrootcert=/a%20b+c": {"sslmode": "verify-full", "sslrootcert": "/a b+c"},
		"postgresql://h?ssl=true":                {"sslmode": "require"},
		`host=h sslkey = 'a \'b\'' sslcert=c\ d`: {"host": "h", "sslkey": "a 'b'", "sslcert": "c d"},
	} {
		if got := settingsOf(connection); !maps.Equal(got, want) {
			t.Errorf("%s gives %q", connection, got)
		}
	}
}

func TestURLLeadsBackToItsDirections(t *testing.T) {
	for _, at := range [][2]string{{"db.example", "5433"}, {"::1", "5432"}, {"/run/a b", "5432"}, {"one.example,two.example", "5432,5433"}} {
		d := Directions{"host": at[0], "port": at[1], "user": "a@b", "password": "p:/?#% +", "dbname": "x y", "sslmode": "disable", "options": `-c a=b\ c`}
		c, err := pgconn.ParseConfig(d.URL())
		if err != nil {
			t.Fatal(err)
		}
		host, port := serversOf(c)
		got := Directions{"host": host, "port": port, "user": c.User, "password": c.Password, "dbname": c.Database, "options": c.RuntimeParams["options"]}
		if c.TLSConfig == nil { // the default has one, except on a Unix socket
			got["sslmode"] = "disable"
		}
		if !maps.Equal(got, d) {
			t.Errorf("%s gives %q", d.URL(), got)
		}
	}
}
