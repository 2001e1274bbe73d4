package stores

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestThrottlingIsWaitedOut(t *testing.T) {
	t.Parallel()
	for name, reply := range map[string]http.Handler{
		"429":      ts.S3Error(http.StatusTooManyRequests, "TooManyRequests", "Too many requests"),
		"SlowDown": ts.S3Error(http.StatusServiceUnavailable, "SlowDown", "Please reduce your request rate."),
	} {
		t.Run(name, func(t *testing.T) {
			a := newArchive(t, false)
			// throttled runs a command, of whose requests that need a right more are refused than the client repeats.
			throttled := func(right, command string, args ...any) *ts.Program {
				var requests atomic.Int64
				a.proxy.Play(replying(reply, func(r *http.Request) bool { return rightFor(r) == right && requests.Add(1) <= 5 }))
				p := a.run(command, args...)
				if requests.Load() <= 5 {
					t.Errorf("%s made only %d such requests", command, requests.Load())
				}
				return p
			}
			a.run("cold set", a.location)
			recording := a.recording("2025-06-01")
			throttled("s3:PutObject", "import", "--cold", "--date", "2025-06-01", recording)
			replay := throttled("s3:GetObject", "replay", "--out", "-")
			ts.ExpectBytes(t, "the replay", []byte(replay.Printed()), ts.ReadFile(t, recording))
			throttled("s3:ListBucket", "cold move")
		})
	}
}

// metadataService plays that of a machine whose role has the keys of the tests' server.
func metadataService(t *testing.T) string {
	const roles = "/latest/meta-data/iam/security-credentials/"
	routes := http.NewServeMux()
	routes.HandleFunc("PUT /latest/api/token", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "token") })
	routes.HandleFunc("GET "+roles+"{$}", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "archiver") })
	routes.HandleFunc("GET "+roles+"archiver", func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w, `{"Code": "Success", "AccessKeyId": %q, "SecretAccessKey": %q, "Expiration": %q}`,
			ts.S3Key, ts.S3Secret, time.Now().Add(time.Hour).Format(time.RFC3339))
	})
	service := httptest.NewServer(routes)
	t.Cleanup(service.Close)
	return service.URL
}

func TestMachineRoleSignsForAnyEndpoint(t *testing.T) {
	a := newArchive(t, false)
	var anonymous atomic.Int64
	a.proxy.Play(func(r *http.Request) http.Handler {
		if r.Header.Get("Authorization") == "" {
			anonymous.Add(1)
		}
		return nil
	})
	p := a.proxy.Command(a.db, "cold set", a.location)
	// No other source of keys is left, and each address that the program knows is on loopback.
	p.Env = slices.DeleteFunc(p.Env, func(setting string) bool {
		return strings.HasPrefix(setting, "AWS_") || strings.HasPrefix(setting, "MINIO_")
	})
	absent := filepath.Join(t.TempDir(), "absent")
	p.Env = append(p.Env, "AWS_ENDPOINT_URL="+a.proxy.URL, "AWS_EC2_METADATA_SERVICE_ENDPOINT="+metadataService(t),
		"AWS_SHARED_CREDENTIALS_FILE="+absent, "AWS_CONFIG_FILE="+absent)
	if status := p.Launch().Wait(); status != 0 || anonymous.Load() > 0 {
		t.Errorf("it exited with %d, and %d requests were anonymous", status, anonymous.Load())
	}
}
