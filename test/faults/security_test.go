//go:build unix

package faults

import (
	"crypto/pbkdf2"
	"crypto/rand"
	"crypto/sha256"
	"crypto/sha512"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/segmentio/kafka-go"

	ts "github.com/radarchive/radarchive/test/testservices"
)

const (
	kafkaPassword = "right-Pa55word"
	wrongPassword = "wrong-Pa55word"
)

var (
	saslPort, mutualPort = ts.FreePort(), ts.FreePort()
	// Each is its own authority.
	serverIdentity, clientIdentity = ts.NewIdentity("server", 24*time.Hour), ts.NewIdentity("client", 24*time.Hour)
)

var sharedKafka = ts.ShareKafka(func() ts.KafkaOptions {
	const scramLogin = "org.apache.kafka.common.security.scram.ScramLoginModule required;"
	return ts.KafkaOptions{
		Listeners: []ts.Listener{
			{Name: "LOGIN", Protocol: "SASL_SSL", Port: saslPort, Advertised: saslPort},
			{Name: "MUTUAL", Protocol: "SSL", Port: mutualPort, Advertised: mutualPort},
		},
		Files: map[string][]byte{"server.pem": slices.Concat(serverIdentity.Key, serverIdentity.Certificate), "clients.pem": clientIdentity.Certificate},
		Settings: map[string]string{
			"ssl.keystore.type": "PEM", "ssl.keystore.location": "$FILES/server.pem", "ssl.truststore.type": "PEM", "ssl.truststore.location": "$FILES/clients.pem",
			"listener.name.mutual.ssl.client.auth":               "required",
			"sasl.enabled.mechanisms":                            "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
			"listener.name.login.plain.sasl.jaas.config":         `org.apache.kafka.common.security.plain.PlainLoginModule required user_radar="` + kafkaPassword + `";`,
			"listener.name.login.scram-sha-256.sasl.jaas.config": scramLogin,
			"listener.name.login.scram-sha-512.sasl.jaas.config": scramLogin,
			"authorizer.class.name":                              "org.apache.kafka.metadata.authorizer.StandardAuthorizer", "allow.everyone.if.no.acl.found": "true",
			"log.retention.check.interval.ms": "200", "log.cleaner.backoff.ms": "200", "log.initial.task.delay.ms": "0", "auto.create.topics.enable": "false",
		},
	}
})

func addScramUser(t testing.TB, mechanism string) {
	kind, hash := kafka.ScramMechanismSha256, sha256.New
	if mechanism == "scram-sha-512" {
		kind, hash = kafka.ScramMechanismSha512, sha512.New
	}
	salt := []byte(rand.Text())
	salted, err := pbkdf2.Key(hash, kafkaPassword, salt, 4096, hash().Size())
	check(t, err)
	response, err := sharedKafka(t).Client().AlterUserScramCredentials(t.Context(), &kafka.AlterUserScramCredentialsRequest{
		Upsertions: []kafka.UserScramCredentialsUpsertion{{Name: "radar", Mechanism: kind, Iterations: 4096, Salt: salt, SaltedPassword: salted}},
	})
	check(t, err)
	check(t, response.Results[0].Error)
}

// expectPassage sends datagrams all the way, with both programs given some flags.
func (r route) expectPassage(flags ...any) {
	r.Helper()
	north := newRadar(r, "north")
	ingestor, monitor := r.listen(north, flags...)
	north.sendTo(r, monitor, 20, 5)
	expectDiscreet(r, ingestor.Terminate())
	expectDiscreet(r, r.archiveAll(flags...))
	r.expectExactly(north)
}

func expectDiscreet(t testing.TB, p *ts.Program) {
	t.Helper()
	if strings.Contains(p.Log()+p.Printed(), "Pa55word") {
		t.Errorf("a password is in the output:\n%s", p.Log())
	}
}

func TestSASLOverTLS(t *testing.T) {
	t.Parallel()
	for _, mechanism := range []string{"plain", "scram-sha-256", "scram-sha-512"} {
		t.Run(mechanism, func(t *testing.T) {
			r := newRoute(t)
			if r.brokers = ts.Loopback(saslPort); mechanism != "plain" {
				addScramUser(t, mechanism)
			}
			flags := func(password string, more ...any) []any {
				return append(more, "--kafka-ca", ts.WriteFile(t, "ca.pem", serverIdentity.Certificate), "--kafka-sasl", mechanism, "--kafka-user", "radar",
					"--kafka-password-file", ts.WriteFile(t, "password", []byte(password+"\n")))
			}
			for _, p := range []*ts.Program{
				r.archiver(flags(wrongPassword)...),
				r.ingestor(flags(wrongPassword, "udp://"+nowhere())...),
				r.ingestor(flags(wrongPassword, "udp://"+nowhere(), "--spool", t.TempDir())...),
			} {
				expectDiscreet(t, p.AwaitLog("refused the login").Finish(1))
			}
			r.expectPassage(flags(kafkaPassword)...)
		})
	}
}

func TestMutualTLS(t *testing.T) {
	r := newRoute(t)
	r.brokers = ts.Loopback(mutualPort)
	authority, client := ts.WriteFile(t, "ca.pem", serverIdentity.Certificate), ts.WriteFile(t, "client.pem", clientIdentity.Certificate)
	r.archiver("--kafka-ca", authority).Finish(1).Logged("cannot reach Kafka")
	r.ingestor("--kafka-ca", client, "--spool", t.TempDir(), "udp://"+nowhere()).AwaitLog("is not trusted").Finish(1)
	r.expectPassage("--kafka-ca", authority, "--kafka-cert", client, "--kafka-key", ts.WriteFile(t, "client.key", clientIdentity.Key))
}

// changed returns a database's URL with some part of it changed.
func changed(t testing.TB, db ts.Database, change func(*url.URL)) ts.Database {
	address, err := url.Parse(db.String())
	check(t, err)
	change(address)
	return ts.Database(address.String())
}

func TestTLSToPostgres(t *testing.T) {
	t.Parallel()
	db := ts.NewDatabase(t)
	// The server writes the files itself, since it may be in a container and must own them.
	for name, content := range map[string][]byte{"server.crt": serverIdentity.Certificate, "server.key": serverIdentity.Key} {
		db.Query(t, fmt.Sprintf(`COPY (SELECT string_to_table('%s', E'\n')) TO PROGRAM 'umask 077; cat > %s'`, content, name))
	}
	db.Query(t, `ALTER SYSTEM SET ssl = on`)
	db.Query(t, `SELECT pg_reload_conf()`)
	db.Await(t, `SHOW ssl`, "on")
	var password string
	trusting := func(authority ts.Identity) route {
		return route{TB: t, db: changed(t, db, func(u *url.URL) {
			password, _ = u.User.Password()
			u.User, u.RawQuery = url.User(u.User.Username()), "sslmode=verify-full&sslrootcert="+url.QueryEscape(ts.WriteFile(t, "ca.pem", authority.Certificate))
		})}
	}
	r := trusting(serverIdentity)
	right := ts.WriteFile(t, "password", []byte(password+"\n"))
	const query = `SELECT ssl::int AS encrypted FROM pg_stat_ssl WHERE pid = pg_backend_pid()`
	if got := r.radarchive(0, "sql", "--db-password-file", right, "--output", "csv", query).Printed(); strings.Join(strings.Fields(got), " ") != "encrypted 1" {
		t.Errorf("got %q", got)
	}
	expectDiscreet(t, r.radarchive(1, "status", "--db-password-file", ts.WriteFile(t, "wrong", []byte(wrongPassword))).Logged("refused the connection"))
	trusting(clientIdentity).radarchive(1, "status", "--db-password-file", right).Logged("certificate")
}

func TestReaderChangesNothing(t *testing.T) {
	t.Parallel()
	ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
		r, role, north := route{TB: t, db: db}, `an "analyst" `+ts.Name(), &radar{name: "north"}
		expectDiscreet(t, r.radarchive(0, "reader", role, "--timescaledb", timescaledb, "--password-file", ts.WriteFile(t, "password", []byte(kafkaPassword))))
		r.importPlots(north, "--timescaledb", timescaledb)
		r.db = changed(t, db, func(u *url.URL) { u.User = url.UserPassword(role, kafkaPassword) })
		r.expectExactly(north)
		r.db.Expect(t, `SELECT count(*), (SELECT count(*) FROM gaps) FROM reports`, "10000|0")
		r.radarchive(0, "verify")
		r.radarchive(0, "status")
		for _, change := range []string{`DELETE FROM plots`, `UPDATE raw_groups SET data = ''`, `TRUNCATE streams`, `UPDATE retention SET raw = '1 day'`, `DROP VIEW gaps`, `CREATE TABLE mine ()`} {
			if _, err := r.db.TryQuery(t.Context(), change); err == nil || !strings.Contains(err.Error(), "42501") {
				t.Errorf("%s: got %v, want a lack of privilege", change, err)
			}
		}
	})
}
