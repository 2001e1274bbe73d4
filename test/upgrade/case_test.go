package upgrade

import (
	"crypto/ed25519"
	"crypto/x509"
	"encoding/pem"
	"path/filepath"
	"strings"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// keyPair writes a new key's files.
func (v version) keyPair() (private, public string) {
	publicKey, privateKey, err := ed25519.GenerateKey(nil)
	v.check(err)
	privateBytes, err := x509.MarshalPKCS8PrivateKey(privateKey)
	v.check(err)
	publicBytes, err := x509.MarshalPKIXPublicKey(publicKey)
	v.check(err)
	return ts.WriteFile(v, "case.key", pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: privateBytes})),
		ts.WriteFile(v, "case.pub", pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: publicBytes}))
}

func TestCaseFilesPassTheirCheck(t *testing.T) {
	withReleasesSince(t, ts.SecondRelease, func(t *testing.T, release *ts.Release) {
		old, today := versions(t, release)
		a := archive{old, ts.NewDatabase(t), "off"}
		a.run("import", old.fewFlights(1))
		flights := strings.Fields(a.db.Query(t, `SELECT id FROM flights ORDER BY id LIMIT 2`))
		private, public := old.keyPair()
		_, other := old.keyPair()
		signed, unsigned := filepath.Join(t.TempDir(), "signed.zip"), filepath.Join(t.TempDir(), "unsigned.zip")
		const command = "case --from 2025-06-01T12:00:00Z --to 2025-06-01T12:01:00Z"
		a.run(command, "--flight", flights[0], "--flight", flights[1], "--key", private, "--out", signed)
		a.run(command, "--out", unsigned)

		today.radarchive("migrate", "--db", a.db, "--timescaledb", "off")
		logged := strings.Fields(a.db.Query(t, `SELECT detail ->> 'manifest_sha256' FROM audit_log WHERE action = 'case' ORDER BY time`))
		for n, args := range [][]any{{signed, "--key", public}, {unsigned}} {
			check := today.radarchive(append([]any{"case", "check"}, args...)...)
			if said := check.Printed() + check.Log(); !strings.Contains(said, logged[n]) {
				t.Errorf("the check does not give the audit log's %s:\n%s", logged[n], said)
			}
		}
		today.launch("radarchive", "case", "check", signed, "--key", other).Finish(1)
		today.launch("radarchive", "case", "check", unsigned, "--key", public).Finish(1)
	})
}
