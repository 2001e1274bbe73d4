package e2e

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

type signingKey struct{ private, public string }

// shell runs a script in a folder.
func shell(t *testing.T, folder, script string) (string, error) {
	cmd := exec.CommandContext(t.Context(), "bash", "-euc", script)
	cmd.Dir = folder
	out, err := cmd.CombinedOutput()
	return string(out), err
}

func newSigningKey(t *testing.T) signingKey {
	if _, err := exec.LookPath("openssl"); err != nil {
		ts.Missing(t, "install openssl to test signatures")
	}
	folder := t.TempDir()
	if out, err := shell(t, folder, "openssl genpkey -algorithm ed25519 -out signer; openssl pkey -in signer -pubout -out signer.pub"); err != nil {
		t.Fatal(out, err)
	}
	return signingKey{filepath.Join(folder, "signer"), filepath.Join(folder, "signer.pub")}
}

func unzipped(t *testing.T, content []byte) map[string][]byte {
	z, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	files := map[string][]byte{}
	for n := 0; err == nil && n < len(z.File); n++ {
		var r io.Reader
		if r, err = z.File[n].Open(); err == nil {
			files[z.File[n].Name], err = io.ReadAll(r)
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func zipped(t *testing.T, files map[string][]byte) string {
	var out bytes.Buffer
	z := zip.NewWriter(&out)
	for name, content := range files {
		if w, err := z.CreateHeader(&zip.FileHeader{Name: name}); err == nil {
			_, _ = w.Write(content) // to memory
		}
	}
	if err := z.Close(); err != nil {
		t.Fatal(err)
	}
	return ts.WriteFile(t, "case.zip", out.Bytes())
}

// checkCase has no database within reach.
func checkCase(t *testing.T, status int, args ...any) string {
	t.Helper()
	p := ts.Command(t, "radarchive", append([]any{"case", "check"}, args...)...)
	p.Env = append(p.Env, "RADARCHIVE_DB=postgres://"+ts.Loopback(ts.FreePort())+"/none")
	return p.Launch().Finish(status).Printed()
}

// expectTrueCase holds a signed case against the checks, and against what replay and export give.
func expectTrueCase(t *testing.T, db ts.Database, content []byte, key signingKey) map[string][]byte {
	t.Helper()
	path, files := ts.WriteFile(t, "case.zip", content), unzipped(t, content)
	if with, without := checkCase(t, 0, path, "--key", key.public), checkCase(t, 0, path); strings.Contains(with, "not checked") || !strings.Contains(without, "origin was not checked") {
		t.Errorf("with the key the check says\n%swithout it\n%s", with, without)
	}
	checkCase(t, 1, path, "--key", newSigningKey(t).public)

	folder, err := os.MkdirTemp(filepath.Dir(key.public), "case")
	for name, content := range files {
		if err == nil {
			err = os.WriteFile(filepath.Join(folder, name), content, 0o600)
		}
	}
	commands := strings.Join(regexp.MustCompile(`(?m)^  (sha256sum|openssl) .*$`).FindAllString(string(files["README.txt"]), -1), "\n")
	if out, failure := shell(t, folder, commands); err != nil || failure != nil || !strings.Contains(out, "packets.ast: OK") || !strings.Contains(out, "Signature Verified Successfully") {
		t.Errorf("the README's commands fail: %v, %v\n%s", err, failure, out)
	}

	for name, content := range files {
		changed := maps.Clone(files)
		changed[name] = append([]byte{^content[0]}, content[1:]...)
		removed := maps.Clone(files)
		delete(removed, name)
		added := maps.Clone(files)
		added[name+".bak"] = content
		for _, forged := range []map[string][]byte{changed, removed, added} {
			if said := checkCase(t, 1, zipped(t, forged)); !strings.Contains(said, name) {
				t.Errorf("the check does not name %s: %s", name, said)
			}
		}
	}

	var about struct {
		From, To, By string
		Flights      []struct{ ID, File string }
	}
	if err := json.Unmarshal(files["case.json"], &about); err != nil || len(about.Flights) != 2 || len(files["packets.ast"]) < 10_000 {
		t.Fatalf("the case has %d bytes of packets, and says (%v) %s", len(files["packets.ast"]), err, files["case.json"])
	}
	span := []any{"--from", about.From, "--to", about.To}
	ts.ExpectBytes(t, "packets.ast", files["packets.ast"], ts.Replayed(t, db, append(span, "--by", about.By)...))
	ts.ExpectBytes(t, "packets.pcapng", files["packets.pcapng"], ts.Replayed(t, db, append(span, "--by", about.By, "--format", "pcapng")...))
	for _, f := range about.Flights {
		ts.ExpectBytes(t, f.File, files[f.File], []byte(ts.Radarchive(t, db, "export", append(span, "--flight", f.ID, "--out", "-")...).Printed()))
	}
	return files
}

func TestCaseTellsItsCircumstances(t *testing.T) {
	t.Parallel()
	db, key, out := ts.NewArchive(t), newSigningKey(t), filepath.Join(t.TempDir(), "case.zip")
	capture := filepath.Join(t.TempDir(), "=feeds.pcapng")
	ts.Run(t, "radarchive", "simulate", "--duration", "9m", "--aircraft", 2, "--radars", 2, "--adsb", "--encounter", "--out", capture)
	ts.Radarchive(t, db, "import", "--edition", "48@250/2=1.31", capture)
	const hostile = `=cmd|<script>alert(1)</script>`
	for from, name := range map[string]string{"2020-01-01": "replaced", "2025-06-01 12:07": hostile, "2025-06-01 12:08:30": "later"} {
		ts.Radarchive(t, db, "sensor set", "250/2", "--lat", 39.566, "--lon", 2.727, "--name", name, "--from", from)
	}
	db.Query(t, `INSERT INTO recorded_gaps (feed, start_time, end_time, packets, cause) VALUES ('north', '2025-06-01 12:07Z', '2025-06-01 12:07:05Z', 9, 'spool full'), ('north', '2025-06-02', '2025-06-03', 1, 'later')`)
	args := []any{"--from", "2025-06-01 12:06", "--to", "2025-06-01 12:08", "--out", out}
	for id := range strings.FieldsSeq(db.Query(t, `SELECT id FROM flights WHERE callsign IN ('SIM42', 'DMO77')`)) {
		args = append(args, "--flight", id)
	}
	ts.Radarchive(t, db, "case", append(args, "--key", key.private, "--by", "report-time")...).Logged("1 known gap", "hold 1 keeps")
	files := expectTrueCase(t, db, ts.ReadFile(t, out), key)
	// The simulated paths pass 0.595 NM apart.
	for name, pattern := range map[string]string{
		"sites.csv":    `(?s)250/1,.*the sensor\n250/2,replaced,.*2025-06-01 12:07:00\+00,a user\n250/2,'=cmd.*12:08:30\+00,a user\n.*250/251,,,,,,,nobody\n$`,
		"editions.csv": `48,250/2,1\.31,a user`,
		"gaps.csv":     `detail\nnorth,2025-06-01 12:07:00\+00,2025-06-01 12:07:05\+00,9,spool full,\n$`,
		"report.html":  `(?s)0\.(59|60) NM and.*DMO77: descend, corrective, against SIM42.*&lt;script&gt;.*spool full`,
	} {
		if !regexp.MustCompile(pattern).Match(files[name]) || bytes.Contains(files["report.html"], []byte("<script")) {
			t.Errorf("%s does not match %s:\n%.3000s", name, pattern, regexp.MustCompile(`(?s)<style>.*</style>`).ReplaceAll(files[name], nil))
		}
	}
	db.Expect(t, `SELECT from_time, to_time FROM holds`, "2025-06-01 12:06:00+00|2025-06-01 12:08:00+00")
	if said, logged := checkCase(t, 0, out), db.Query(t, `SELECT detail ->> 'manifest_sha256' FROM audit_log WHERE action = 'case'`); len(logged) != 64 || !strings.Contains(said, logged) {
		t.Errorf("the audit log has the manifest %q, and the check says %s", logged, said)
	}

	// What fails leaves no file and no hold.
	none := filepath.Join(t.TempDir(), "none.zip")
	for want, wrong := range map[string][]any{
		"holds nothing in that range": {"--from", "2024-01-01", "--to", "2024-01-02"},
		"is not in that range":        {"--from", "2024-01-01", "--to", "2024-01-02", "--flight", args[len(args)-1]},
		"no flight with the id":       {"--from", "2025-06-01", "--to", "2025-06-02", "--flight", "20250601-000000-ABCDEF"},
		"this is a public key":        {"--from", "2025-06-01", "--to", "2025-06-02", "--key", key.public},
		"--key is empty":              {"--from", "2025-06-01", "--to", "2025-06-02", "--key", ""},
	} {
		p := ts.Launch(t, "radarchive", append([]any{"case", "--db", db, "--out", none}, wrong...)...)
		status := p.Wait()
		if left, _ := filepath.Glob(none + "*"); status == 0 || len(left) > 0 {
			t.Errorf("%v exits with %d, and leaves %v", wrong, status, left)
		}
		p.Logged(want)
	}
	db.Expect(t, `SELECT count(*) FROM holds`, "1")

	// With no flights and no key, it is still a whole case.
	ts.Radarchive(t, db, "case", "--from", "2025-06-01 12:01", "--to", "2025-06-01 12:02", "--out", out).Logged("not signed")
	checkCase(t, 0, out)
	checkCase(t, 1, out, "--key", key.public)
}
