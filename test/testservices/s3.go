package testservices

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
)

// S3 is a SeaweedFS server.
type S3 struct {
	server
	Client *minio.Client
}

// The server's keys. The secret must never be stored or logged.
const (
	S3Key    = "radarchive-test"
	S3Secret = "secret-of-the-test-server"
)

var sharedS3 = sync.OnceValues(startS3)

// SharedS3 returns the package's server. From then on the environment names it, for the test and its programs.
func SharedS3(tb testing.TB) *S3 {
	tb.Helper()
	SkipIfShort(tb, "an S3 server")
	s, err := sharedS3()
	return must(tb, s, err)
}

type localS3 struct {
	child
	args []string
}

func (s *localS3) start(context.Context) error {
	s.running = exec.CommandContext(context.Background(), "weed", s.args...)
	s.running.Dir = s.folder
	return s.running.Start()
}

func startS3() (*S3, error) {
	if _, err := exec.LookPath("weed"); err != nil {
		return nil, fmt.Errorf("an S3 server is %w: install SeaweedFS, so that weed is on the PATH", errMissing)
	}
	folder, err := os.MkdirTemp("", "radarchive-test-s3-")
	if err != nil {
		return nil, err
	}
	weed := &localS3{child{folder: folder}, strings.Fields(`-logdir . server -dir . -ip 127.0.0.1 -ip.bind 127.0.0.1 -filer -s3 -s3.config s3.json -s3.port.iceberg 0
		-volume.max 1000 -master.volumeSizeLimitMB 30 -master.telemetry=false -filer.localSocket filer.sock -s3.localSocket s3.sock`)}
	atExit(weed.remove)
	var address string
	for _, part := range []string{"master", "volume", "filer", "s3"} {
		port := FreePort()
		weed.args, address = append(weed.args, fmt.Sprintf("-%s.port=%d", part, port), fmt.Sprintf("-%s.port.grpc=%d", part, FreePort())), Loopback(port)
	}
	config := fmt.Sprintf(`{"identities": [{"name": "test", "credentials": [{"accessKey": %q, "secretKey": %q}], "actions": ["Admin", "Read", "Write", "List"]}]}`, S3Key, S3Secret)
	s := &S3{}
	s.Client, err = minio.New(address, &minio.Options{Creds: credentials.NewStaticV4(S3Key, S3Secret, ""), MaxRetries: 1})
	if err := errors.Join(err, os.WriteFile(filepath.Join(folder, "s3.json"), []byte(config), 0o600),
		os.Setenv("AWS_ENDPOINT_URL", "http://"+address), os.Setenv("AWS_ACCESS_KEY_ID", S3Key), os.Setenv("AWS_SECRET_ACCESS_KEY", S3Secret),
		os.Unsetenv("AWS_ENDPOINT_URL_S3"), os.Unsetenv("AWS_SESSION_TOKEN"), forbidRoles()); err != nil {
		return nil, err
	}
	s.server = server{weed, func(ctx context.Context) error {
		_ = s.Client.MakeBucket(ctx, "ready", minio.MakeBucketOptions{}) // it may be there already
		_, err := s.Client.PutObject(ctx, "ready", "probe", bytes.NewReader(make([]byte, 8192)), 8192, minio.PutObjectOptions{})
		return err
	}}
	return s, s.Start()
}

// forbidRoles keeps a program that finds no keys from asking the services of the machine that runs the tests.
func forbidRoles() error {
	return errors.Join(os.Setenv("AWS_EC2_METADATA_DISABLED", "true"), os.Unsetenv("AWS_WEB_IDENTITY_TOKEN_FILE"),
		os.Unsetenv("AWS_CONTAINER_CREDENTIALS_RELATIVE_URI"), os.Unsetenv("AWS_CONTAINER_CREDENTIALS_FULL_URI"))
}

// NewLocation returns a prefix in a new bucket. With locking, no file there can be deleted for a day.
func (s *S3) NewLocation(tb testing.TB, locking bool) string {
	tb.Helper()
	bucket := strings.NewReplacer("_", "-", ".", "-").Replace(strings.ToLower(Name()))
	err := s.Client.MakeBucket(tb.Context(), bucket, minio.MakeBucketOptions{ObjectLocking: locking})
	if err == nil && locking {
		err = s.Client.SetObjectLockConfig(tb.Context(), bucket, new(minio.Compliance), new(uint(1)), new(minio.Days))
	}
	return must(tb, "s3://"+bucket+"/radar/archive", err)
}
