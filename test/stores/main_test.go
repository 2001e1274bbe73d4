package stores

import (
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/minio/minio-go/v7"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestMain(m *testing.M) { ts.Main(m) }

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// archive is an empty one, with a new bucket that it reaches through a proxy.
type archive struct {
	*testing.T
	db               ts.Database
	client           *minio.Client
	proxy            *ts.S3Proxy
	location, bucket string
}

func newArchive(t *testing.T, locking bool) *archive {
	t.Parallel()
	s3 := ts.SharedS3(t)
	a := &archive{T: t, db: newDatabase(t), client: s3.Client, proxy: s3.NewProxy(t), location: s3.NewLocation(t, locking)}
	a.bucket, _, _ = strings.Cut(strings.TrimPrefix(a.location, "s3://"), "/")
	return a
}

func newDatabase(t *testing.T) ts.Database {
	if os.Getenv(ts.ReleaseVariable) != "" {
		return ts.NewDatabase(t)
	}
	return ts.NewArchive(t)
}

// run runs a command that must succeed.
func (a *archive) run(command string, args ...any) *ts.Program {
	a.Helper()
	return a.proxy.Radarchive(0, a.db, command, args...)
}

// recording is half a minute of traffic. It has only the bytes that replay gives back.
func (a *archive) recording(start string) string {
	path := filepath.Join(a.TempDir(), "traffic.ast")
	ts.Run(a, "radarchive", "simulate", "--aircraft", 5, "--duration", "30s", "--start", start+" 12:00", "--out", path)
	return path
}

// importCold stores a new recording in the cold tier, and returns its path.
func (a *archive) importCold(day string) string {
	path := a.recording(day)
	a.run("import", "--cold", "--date", day, path)
	return path
}

// versions lists the files with some text in their names, old versions and markers included.
func (a *archive) versions(text string) (found []minio.ObjectInfo) {
	a.Helper()
	for o := range a.client.ListObjectsIter(a.Context(), a.bucket, minio.ListObjectsOptions{Recursive: true, WithVersions: true}) {
		check(a, o.Err)
		if strings.Contains(o.Key, text) && !strings.HasSuffix(o.Key, "/") {
			found = append(found, o)
		}
	}
	return found
}

func (a *archive) expectNoData() {
	a.Helper()
	for _, o := range append(a.versions("/raw/"), a.versions("/tables/")...) {
		a.Errorf("the bucket still has version %s of %s", o.VersionID, o.Key)
	}
}

func (a *archive) expectPrinted(p *ts.Program, text string) {
	a.Helper()
	if !strings.Contains(p.Printed(), text) {
		a.Errorf("%s does not say %q: %s", p.Args[1], text, p.Printed())
	}
}

// replying is a rule that has one reply for some requests.
func replying(reply http.Handler, to func(*http.Request) bool) ts.S3Rule {
	return func(r *http.Request) http.Handler {
		if to(r) {
			return reply
		}
		return nil
	}
}

var accessDenied = ts.S3Error(http.StatusForbidden, "AccessDenied", "Access Denied")

func xmlReply(body string) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/xml")
		_, _ = io.WriteString(w, body)
	})
}

// rightFor names the right that Amazon asks for a request.
func rightFor(r *http.Request) string {
	query := r.URL.Query()
	for parameter, right := range map[string]string{
		"versions": "s3:ListBucketVersions", "versioning": "s3:GetBucketVersioning", "location": "s3:GetBucketLocation",
		"retention": "s3:GetObjectRetention", "legal-hold": "s3:GetObjectLegalHold", "list-type": "s3:ListBucket",
	} {
		if query.Has(parameter) {
			return right
		}
	}
	right := map[string]string{
		http.MethodGet: "s3:GetObject", http.MethodHead: "s3:GetObject",
		http.MethodPut: "s3:PutObject", http.MethodDelete: "s3:DeleteObject",
	}[r.Method]
	if query.Has("versionId") {
		right += "Version"
	}
	return right
}

// denying is a policy that lacks one right.
func denying(right string) ts.S3Rule {
	return replying(accessDenied, func(r *http.Request) bool { return rightFor(r) == right })
}
