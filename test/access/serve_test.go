package access

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestNamedUsersOverTLS(t *testing.T) {
	t.Parallel()
	db, identity := ts.NewArchive(t), ts.NewIdentity("server", time.Hour)
	ts.Radarchive(t, db, "import", traffic(t))
	server, address := serve(t, db, "--users", "--tls-cert", ts.WriteFile(t, "server.crt", identity.Certificate), "--tls-key", ts.WriteFile(t, "server.key", identity.Key))
	server.Logged("no users yet", "the page is at https://", "/?token=TOKEN")
	trusted := x509.NewCertPool()
	trusted.AppendCertsFromPEM(identity.Certificate)
	browser := &http.Transport{TLSClientConfig: &tls.Config{RootCAs: trusted}}
	get(t, browser, address+download, "", http.StatusUnauthorized)

	token := addUser(t, db, "investigator")
	ts.Launch(t, "radarchive", "user", "add", "investigator", "--db", db).Finish(1).Logged("already")
	if _, header := get(t, browser, address+"/?token="+token, "", http.StatusSeeOther); !strings.Contains(header.Get("Set-Cookie"), "; Secure") {
		t.Errorf("the cookie may go over plain HTTP: %s", header)
	}
	got, _ := get(t, browser, address+download, token, http.StatusOK)
	get(t, new(http.Transport), strings.Replace(address, "https", "http", 1)+download, token, http.StatusBadRequest)
	old := &tls.Dialer{Config: &tls.Config{RootCAs: trusted, MinVersion: tls.VersionTLS10, MaxVersion: tls.VersionTLS11}}
	if _, err := old.DialContext(t.Context(), "tcp", strings.TrimPrefix(address, "https://")); err == nil || !strings.Contains(err.Error(), "protocol version") {
		t.Errorf("TLS 1.1: got %v, want a refusal", err)
	}

	listed := ts.Radarchive(t, db, "user list", "--output", "csv").Printed()
	if stored := db.Query(t, `SELECT u::text FROM page_users u UNION ALL SELECT l::text FROM audit_log l`); !strings.HasPrefix(listed, "name,added_at\ninvestigator,") ||
		strings.Contains(stored+listed+server.Log(), token) {
		t.Errorf("the user is missing, or the token shows:\n%s\n%s\n%s", listed, stored, server.Log())
	}
	ts.Radarchive(t, db, "user remove", "investigator")
	get(t, browser, address+download, token, http.StatusUnauthorized)
	ts.Launch(t, "radarchive", "user", "remove", "investigator", "--db", db).Finish(1).Logged("there is no user")
	(&journal{db: db}).expect(t, "action, who", "user add|"+me(t), "download|investigator", "user remove|"+me(t))
	ts.ExpectBytes(t, "the download", got, ts.Replayed(t, db))
}

func TestServeMakesAToken(t *testing.T) {
	t.Parallel()
	db, client := ts.NewDatabase(t), new(http.Transport)
	ts.Radarchive(t, db, "migrate", "--timescaledb", "off")
	var tokens []string
	for range 2 {
		server, address := serve(t, db, "--timescaledb", "off")
		get(t, client, address+"/api/v1/archive", "", http.StatusUnauthorized)
		ts.Eventually(t, "the address", func() bool { return strings.HasSuffix(server.Printed(), "\n") })
		token, found := strings.CutPrefix(strings.TrimSpace(server.Printed()), address+"/?token=")
		if !found || len(token) < 16 || slices.Contains(tokens, token) {
			t.Fatalf("it printed %q, after the tokens %q", server.Printed(), tokens)
		}
		tokens = append(tokens, token)
		get(t, client, address+"/api/v1/archive", token, http.StatusOK)
		if said := server.Terminate().Log(); strings.Contains(said, token) {
			t.Errorf("the log has the token: %s", said)
		}
	}
	_, address := serve(t, db, "--timescaledb", "off", "--no-token")
	get(t, client, address+"/api/v1/archive", "", http.StatusOK)
	ts.Launch(t, "radarchive", "serve", "--db", db, "--no-token", "--listen", "0.0.0.0:0").Finish(2).Logged("loopback only")
}

func TestBadNamesAndCertificatesAreRefusedAtOnce(t *testing.T) {
	t.Parallel()
	db := ts.NewDatabase(t)
	ts.Launch(t, "radarchive", "user", "add", "--db", db, "(anonymous)").Finish(2).Logged("cannot be a user's name")
	identity := ts.NewIdentity("server", -time.Minute)
	certificate, key := ts.WriteFile(t, "server.crt", identity.Certificate), ts.WriteFile(t, "server.key", identity.Key)
	block, _ := pem.Decode(identity.Certificate)
	locked := pem.EncodeToMemory(&pem.Block{Type: "ENCRYPTED PRIVATE KEY", Bytes: []byte{0}})
	for want, flags := range map[string][]any{
		"--tls-key needs --tls-cert":        {"--tls-key", key},
		"no such file":                      {"--tls-cert", certificate + ".gone", "--tls-key", key},
		"server.crt has no private key":     {"--tls-cert", certificate},
		"server.key has no certificate":     {"--tls-cert", key, "--tls-key", certificate},
		"server.der has no certificate":     {"--tls-cert", ts.WriteFile(t, "server.der", block.Bytes), "--tls-key", key},
		"has a passphrase":                  {"--tls-cert", certificate, "--tls-key", ts.WriteFile(t, "locked.key", locked)},
		"are not a certificate and its key": {"--tls-cert", certificate, "--tls-key", ts.WriteFile(t, "other.key", ts.NewIdentity("other", time.Hour).Key)},
	} {
		ts.Launch(t, "radarchive", append([]any{"serve", "--db", db, "--listen", "127.0.0.1:0"}, flags...)...).Finish(2).Logged(want)
	}
	db.Expect(t, `SELECT to_regclass('streams')`, "")

	// One file with both, as a Windows editor saves it.
	both := "\uFEFF" + strings.ReplaceAll(string(slices.Concat(identity.Certificate, identity.Key)), "\n", "\r\n")
	addUser(t, db, "investigator")
	server, _ := serve(t, db, "--tls-cert", ts.WriteFile(t, "both.pem", []byte(both)))
	server.Logged("browsers will refuse", "without --users", "https://")
}
