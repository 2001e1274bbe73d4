package casefile

import (
	"archive/zip"
	"bytes"
	"compress/flate"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func shell(t *testing.T, folder, script string) (string, error) {
	cmd := exec.CommandContext(t.Context(), "sh", "-ec", script)
	cmd.Dir = folder
	out, err := cmd.CombinedOutput()
	return string(out), err
}

// makers write the files signer and signer.pub.
var makers = map[string]string{
	"openssl":    "openssl genpkey -algorithm ed25519 -out signer; openssl pkey -in signer -pubout -out signer.pub",
	"ssh-keygen": "ssh-keygen -q -t ed25519 -N '' -f signer",
}

func newKey(t *testing.T, tool string) (folder string, private *PrivateKey, public *PublicKey) {
	if _, err := exec.LookPath(tool); err != nil {
		ts.Missing(t, "install "+tool+" to test signatures")
	}
	folder = t.TempDir()
	if out, err := shell(t, folder, makers[tool]); err != nil {
		t.Fatal(out, err)
	}
	read := func(name string) string { return string(ts.ReadFile(t, filepath.Join(folder, name))) }
	return folder, must(ParsePrivateKey(read("signer"), "")), must(ParsePublicKey(read("signer.pub")))
}

func smallCase(key *PrivateKey, raw []byte) []byte {
	var out bytes.Buffer
	f, c := newZipWriter(&out, time.Unix(1e9, 0)), Case{Format: formatName, Version: formatVersion, Flights: []Flight{{File: "flight-1.csv"}}}
	if key != nil {
		c.PublicKey = &key.public.text
	}
	files := map[string][]byte{rawFile: raw, aboutFile: must(json.Marshal(c))}
	for _, name := range []string{captureFile, reportFile, readmeFile, "sites.csv", "editions.csv", "gaps.csv", "flight-1.csv"} {
		files[name] = []byte("the content of " + name)
	}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		must(0, f.addBytes(name, files[name]))
	}
	must(f.finish(key))
	return out.Bytes()
}

func unpacked(content []byte) map[string][]byte {
	files := map[string][]byte{}
	for _, f := range must(zip.NewReader(bytes.NewReader(content), int64(len(content)))).File {
		files[f.Name] = must(io.ReadAll(must(f.Open())))
	}
	return files
}

func packed(files map[string][]byte, more ...func(*zip.Writer)) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		must(must(w.Create(name)).Write(files[name]))
	}
	for _, add := range more {
		add(w)
	}
	must(0, w.Close())
	return out.Bytes()
}

// faults is empty for a case that passes.
func faults(t *testing.T, content []byte, key *PublicKey) string {
	c, err := Check(t.Context(), bytes.NewReader(content), int64(len(content)), key)
	if err != nil {
		return "refused: " + err.Error()
	}
	return strings.Join(c.Faults, "\n")
}

func expectFault(t *testing.T, what string, content []byte, key *PublicKey, want string) {
	t.Helper()
	if got := faults(t, content, key); !strings.Contains(got, want) || want == "" && got != "" {
		t.Errorf("%s: the check says %q, and should say %q", what, got, want)
	}
}

func TestEveryChangeIsNamed(t *testing.T) {
	for _, tool := range []string{"unsigned", "openssl", "ssh-keygen"} {
		t.Run(tool, func(t *testing.T) {
			var private *PrivateKey
			var public *PublicKey
			if tool != "unsigned" {
				_, private, public = newKey(t, tool)
			}
			whole := unpacked(smallCase(private, []byte("packets")))
			for _, key := range []*PublicKey{nil, public} {
				expectFault(t, "packed again", packed(whole), key, "")
				for name, content := range whole {
					flipped := slices.Clone(content)
					flipped[len(flipped)/2] ^= 1
					for how, changed := range map[string][]byte{"flipped": flipped, "longer": append(slices.Clone(content), '\n'), "shorter": content[:len(content)-1], "emptied": {}, "removed": nil} {
						files := maps.Clone(whole)
						if files[name] = changed; changed == nil {
							delete(files, name)
						}
						expectFault(t, name+" "+how, packed(files), key, name)
					}
				}
				for _, name := range []string{"extra.txt", "REPORT.HTML", "folder/report.html", signatureFile} {
					files := maps.Clone(whole)
					files[name] = make([]byte, 64)
					expectFault(t, name+" added", packed(files), key, name)
				}
			}
		})
	}
}

func TestAForgerWhoMendsTheManifest(t *testing.T) {
	_, private, public := newKey(t, "openssl")
	_, forger, _ := newKey(t, "ssh-keygen")
	forged := unpacked(smallCase(private, []byte("other packets")))
	forged[signatureFile] = unpacked(smallCase(private, []byte("packets")))[signatureFile]
	expectFault(t, "with the old signature", packed(forged), nil, "the signature does not fit")
	expectFault(t, "with no signature", smallCase(nil, nil), public, "the case is not signed")
	expectFault(t, "with a key of their own", smallCase(forger, nil), public, "the signature is by the key "+forger.Fingerprint())

	files := unpacked(smallCase(nil, nil))
	listed := must(parseManifest(files[manifestFile]))
	delete(listed, "flight-1.csv")
	delete(files, "flight-1.csv")
	files[manifestFile] = listed.text()
	expectFault(t, "a file dropped with its line", packed(files), nil, "flight-1.csv: removed")
}

func TestCommonToolsCheckIt(t *testing.T) {
	for tool := range makers {
		t.Run(tool, func(t *testing.T) {
			folder, private, public := newKey(t, tool)
			opened := filepath.Join(folder, "case")
			content := smallCase(private, []byte("packets"))
			must(0, os.CopyFS(opened, must(zip.NewReader(bytes.NewReader(content), int64(len(content))))))
			script := strings.Join((&builder{request: Request{Key: private}, zip: newZipWriter(io.Discard, time.Time{})}).report().Commands, "\n")
			if out, err := shell(t, opened, script); err != nil {
				t.Fatalf("a whole case fails: %s", out)
			}
			if out, _ := shell(t, folder, "ssh-keygen -lf signer.pub"); tool == "ssh-keygen" && !strings.Contains(out, public.Fingerprint()) {
				t.Errorf("the fingerprint is %s, and ssh-keygen says %s", public.Fingerprint(), out)
			}
			if out, err := shell(t, opened, "echo 1 >> gaps.csv; sha256sum $(cut -c67- manifest.sha256) > new; mv new manifest.sha256\n"+script); err == nil || !strings.Contains(out, "gaps.csv: OK") {
				t.Errorf("a mended manifest must fail at the signature: %v, %s", err, out)
			}
		})
	}
}

func TestNoFlippedBitPassesWithOtherContent(t *testing.T) {
	whole, random := smallCase(nil, []byte("packets")), rand.New(rand.NewPCG(18, 2))
	for range 3000 {
		changed, at := slices.Clone(whole), random.IntN(len(whole))
		if changed[at] ^= 1 << random.IntN(8); faults(t, changed, nil) == "" && !maps.EqualFunc(unpacked(changed), unpacked(whole), bytes.Equal) {
			t.Fatalf("a change at byte %d passes", at)
		}
	}
}

func TestHostileZipsAreRefused(t *testing.T) {
	whole := smallCase(nil, []byte("packets"))
	with := func(header zip.FileHeader, content []byte) []byte {
		return packed(unpacked(whole), func(w *zip.Writer) { must(must(w.CreateRaw(&header)).Write(content)) })
	}
	var link zip.FileHeader
	link.SetMode(fs.ModeSymlink | 0o777)
	link.Name = "link"
	crowd := func(n int) []byte {
		return packed(nil, func(w *zip.Writer) {
			for i := range n {
				must(w.CreateRaw(&zip.FileHeader{Name: fmt.Sprint(i)}))
			}
		})
	}
	for want, content := range map[string][]byte{
		"it is no zip":                      whole[:len(whole)-30],
		"report.html is in the zip twice":   with(zip.FileHeader{Name: reportFile}, nil),
		"../x would be unpacked outside":    with(zip.FileHeader{Name: "../x"}, nil),
		"/etc/x would be unpacked outside":  with(zip.FileHeader{Name: "/etc/x"}, nil),
		`..\x would be unpacked outside`:    with(zip.FileHeader{Name: `..\x`}, nil),
		"link is a link":                    with(link, nil),
		"bomb claims a size":                with(zip.FileHeader{Name: "bomb", Method: zip.Deflate, UncompressedSize64: 1 << 40}, nil),
		"x has a second name":               with(zip.FileHeader{Name: "x", Extra: []byte{0x75, 0x70, 0, 0}}, nil),
		"it lists more than":                crowd(1001),
		"it lists more than the 1000 files": crowd(60_000),
		"at byte 0 the zip has something":   append(packed(map[string][]byte{reportFile: nil}), whole...),
		"the zip describes README.txt in":   bytes.Replace(whole, []byte(readmeFile), []byte("README.exe"), 1),
	} {
		expectFault(t, want, content, nil, "refused: "+want)
	}
	expectFault(t, "a name that would clear the terminal", with(zip.FileHeader{Name: "\x1b[2J"}, nil), nil, `\x1B[2J: added`)

	// A bomb that lies about its size is read no further than that.
	var zeros bytes.Buffer
	w := must(flate.NewWriter(&zeros, 1))
	must(w.Write(make([]byte, 1<<20)))
	must(0, w.Close())
	files := unpacked(whole)
	delete(files, rawFile)
	expectFault(t, "a lying bomb", packed(files, func(w *zip.Writer) {
		must(must(w.CreateRaw(&zip.FileHeader{Name: rawFile, Method: zip.Deflate, UncompressedSize64: 7, CompressedSize64: uint64(zeros.Len())})).Write(zeros.Bytes()))
	}), nil, "packets.ast: changed: it cannot be unpacked")
}

func TestAMonotonousFeedIsNoBomb(t *testing.T) {
	expectFault(t, "100 MB of zeros", smallCase(nil, make([]byte, 100<<20)), nil, "")
}

func TestKeysThatWillNotDo(t *testing.T) {
	folder, _, _ := newKey(t, "ssh-keygen")
	newKey(t, "openssl")
	if out, err := shell(t, folder, `ssh-keygen -q -t ed25519 -N 'open sesame' -f locked; ssh-keygen -q -t ecdsa -N '' -f curve
		openssl genpkey -algorithm ed25519 -aes256 -pass pass:1234 -out encrypted; openssl genpkey -algorithm x25519 -out exchange; : > empty; cat *.pub > several`); err != nil {
		t.Fatal(out, err)
	}
	read := func(name string) string { return string(ts.ReadFile(t, filepath.Join(folder, name))) }
	for name, want := range map[string]string{
		"locked": "has a passphrase", "curve": "not an Ed25519 key", "exchange": "not an Ed25519 key", "encrypted": "openssl pkey", "signer.pub": "this is a public key", "empty": "no private key",
	} {
		if _, err := ParsePrivateKey(read(name), ""); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("signing with %s: %v", name, err)
		}
	}
	for name, want := range map[string]string{"signer": "this is a private key", "curve.pub": "not an Ed25519 key", "several": "several keys", "empty": "no public key"} {
		if _, err := ParsePublicKey(read(name)); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("checking with %s: %v", name, err)
		}
	}
	expectFault(t, "a key with its passphrase", smallCase(must(ParsePrivateKey(read("locked"), "open sesame")), nil), must(ParsePublicKey(read("locked.pub"))), "")
}

// These cases stand for those that users have. Never write them again.
func TestCasesOfVersion1StillPass(t *testing.T) {
	for tool := range makers {
		key := must(ParsePublicKey(string(ts.ReadFile(t, "testdata/version1-"+tool+".pub"))))
		expectFault(t, tool, ts.ReadFile(t, "testdata/version1-"+tool+".zip"), key, "")
	}
	files := unpacked(smallCase(nil, nil))
	listed := must(parseManifest(files[manifestFile]))
	files[aboutFile] = []byte(`{"format": "radarchive case", "version": 2, "flights": 7}`)
	listed[aboutFile] = fmt.Sprintf("%x", sha256.Sum256(files[aboutFile]))
	files[manifestFile] = listed.text()
	expectFault(t, "a later version", packed(files), nil, "use a later release")
}
