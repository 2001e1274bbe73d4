package access

import (
	"io"
	"net/http"
	"net/url"
	"os"
	"os/user"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestMain(m *testing.M) {
	_ = os.Unsetenv("SUDO_USER") // which would be part of every name
	ts.Main(m)
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// me is who runs the tests.
func me(t *testing.T) string {
	u, err := user.Current()
	check(t, err)
	return u.Username
}

// traffic is a simulated minute of 2025-06-01, with radars that announce their sites.
func traffic(t *testing.T) string {
	path := filepath.Join(t.TempDir(), "traffic.pcap")
	ts.Run(t, "radarchive", "simulate", "--aircraft", 5, "--duration", "1m", "--out", path)
	return path
}

const download = "/api/v1/download?format=raw&from=2025-06-01&to=2025-06-02"

const password = "right-Pa55word"

// as returns the way to a database for a role that has the password.
func as(t *testing.T, db ts.Database, role string) ts.Database {
	address, err := url.Parse(db.String())
	check(t, err)
	address.User = url.UserPassword(role, password)
	return ts.Database(address.String())
}

func newRoleName() string { return "role_" + strings.ReplaceAll(ts.Name(), ".", "_") }

func newReader(t *testing.T, db ts.Database) (role string) {
	role = newRoleName()
	ts.Radarchive(t, db, "reader", role, "--password-file", ts.WriteFile(t, "password", []byte(password)))
	return role
}

// newWriter is granted its rights as docs/access.md says.
func newWriter(t *testing.T, db ts.Database) (role string) {
	role = newRoleName()
	db.Query(t, `CREATE ROLE `+role+` LOGIN PASSWORD '`+password+`'; GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO `+role)
	return role
}

// journal reads an audit log a stretch at a time.
type journal struct {
	db    ts.Database
	since string
}

// expect checks some columns of the rows that are new since the last call.
func (j *journal) expect(t *testing.T, columns string, rows ...string) {
	t.Helper()
	j.db.Expect(t, `SELECT `+columns+` FROM audit_log WHERE time > coalesce(nullif('`+j.since+`', '')::timestamptz, '-infinity') ORDER BY time`, strings.Join(rows, "\n"))
	j.since = j.db.Query(t, `SELECT max(time) FROM audit_log`)
}

// serve starts a server, and returns the address that it prints.
func serve(t *testing.T, db ts.Database, args ...any) (*ts.Program, string) {
	t.Helper()
	server := ts.Launch(t, "radarchive", append([]any{"serve", "--db", db, "--listen", "127.0.0.1:0"}, args...)...).AwaitLog("until you press")
	return server, regexp.MustCompile(`https?://[0-9.:]+`).FindString(server.Log())
}

func get(t *testing.T, through *http.Transport, address, token string, status int) ([]byte, http.Header) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, address, http.NoBody)
	check(t, err)
	request.Header.Set("Authorization", "Bearer "+token)
	response, err := through.RoundTrip(request)
	check(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if check(t, err); response.StatusCode != status {
		t.Fatalf("%s: status %d, not %d: %.200s", address, response.StatusCode, status, body)
	}
	return body, response.Header
}

func addUser(t *testing.T, db ts.Database, name string) (token string) {
	t.Helper()
	return strings.TrimSpace(ts.Radarchive(t, db, "user add", name).Printed())
}
