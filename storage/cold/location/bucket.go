package location

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
	"github.com/minio/minio-go/v7/pkg/s3utils"
)

type bucket struct {
	client *minio.Client
	// prefix is empty, or ends in a slash.
	name, prefix string
}

// Endpoint is the S3 server that the environment names, or nil for Amazon's.
func Endpoint() (*url.URL, error) {
	given := cmp.Or(os.Getenv("AWS_ENDPOINT_URL_S3"), os.Getenv("AWS_ENDPOINT_URL"))
	if given == "" {
		return nil, nil
	}
	// It is not quoted, since it may hold a password.
	if u, err := url.Parse(given); err == nil && (u.Scheme == "http" || u.Scheme == "https") && u.Host != "" &&
		u.User == nil && strings.Trim(u.Path, "/") == "" {
		return u, nil
	}
	return nil, errors.New("AWS_ENDPOINT_URL must be http://HOST:PORT or https://HOST, and no more")
}

func newBucket(path string) (*bucket, error) {
	name, prefix, _ := strings.Cut(strings.TrimRight(path, "/")+"/", "/")
	if strings.ContainsAny(path, "@?") || strings.Contains(name, ":") {
		return nil, errors.New("write s3://BUCKET/PREFIX and no more: the server goes in AWS_ENDPOINT_URL, " +
			"and the keys in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY")
	}
	if err := s3utils.CheckValidBucketName(name); err != nil {
		return nil, fmt.Errorf("s3://%s: %w", name, err)
	}
	endpoint, err := Endpoint()
	if err != nil {
		return nil, err
	}
	providers := []credentials.Provider{&credentials.EnvAWS{}, &credentials.EnvMinio{}, &credentials.FileAWSCredentials{}}
	// A machine's role is asked for only where there can be one. Elsewhere the question would go unanswered.
	if endpoint == nil && os.Getenv("AWS_EC2_METADATA_DISABLED") != "true" ||
		os.Getenv("AWS_WEB_IDENTITY_TOKEN_FILE")+os.Getenv("AWS_CONTAINER_CREDENTIALS_RELATIVE_URI")+
			os.Getenv("AWS_CONTAINER_CREDENTIALS_FULL_URI") != "" {
		providers = append(providers, &credentials.IAM{})
	}
	endpoint = cmp.Or(endpoint, &url.URL{Scheme: "https", Host: "s3.amazonaws.com"})
	transport, err := minio.DefaultTransport(endpoint.Scheme == "https")
	if err != nil {
		return nil, err
	}
	transport.DialContext = dialImpatiently
	client, err := minio.New(endpoint.Host, &minio.Options{
		Creds:      credentials.NewChainCredentials(providers),
		Secure:     endpoint.Scheme == "https",
		Transport:  transport,
		MaxRetries: 5,
		Region:     cmp.Or(os.Getenv("AWS_REGION"), os.Getenv("AWS_DEFAULT_REGION")),
	})
	return &bucket{client, name, prefix}, err
}

// impatient gives up on a server that stops in the middle of a file.
type impatient struct{ net.Conn }

const longestSilence = time.Minute

func dialImpatiently(ctx context.Context, network, address string) (net.Conn, error) {
	conn, err := (&net.Dialer{Timeout: 10 * time.Second}).DialContext(ctx, network, address)
	return impatient{conn}, err
}

func (c impatient) Read(p []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(longestSilence)) // Read fails alike
	return c.Conn.Read(p)
}

func (c impatient) Write(p []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(longestSilence))
	return c.Conn.Write(p)
}

func isNoSuchKey(err error) bool { return minio.ToErrorResponse(err).Code == minio.NoSuchKey }

func isArchived(err error) bool { return minio.ToErrorResponse(err).Code == "InvalidObjectState" }

func isOutage(err error) bool {
	return errors.As(err, new(*url.Error)) || errors.As(err, new(*net.OpError)) || errors.Is(err, io.ErrUnexpectedEOF) ||
		minio.ToErrorResponse(err).StatusCode >= http.StatusInternalServerError
}

// put sends the file in one request, which leaves nothing behind if it is cut off.
func (b *bucket) put(ctx context.Context, name string, fill func(io.Writer) error) error {
	file, err := os.CreateTemp("", "radarchive-")
	if err != nil {
		return fmt.Errorf("a temporary file: %s", err.Error())
	}
	_ = os.Remove(file.Name()) // where an open file can be, so that a kill leaves none
	defer os.Remove(file.Name())
	defer file.Close()
	if err := fill(file); err != nil {
		return err
	}
	size, err := file.Seek(0, io.SeekCurrent)
	if err != nil {
		return err
	}
	const maxAtOnce = 5 << 30
	_, err = b.client.PutObject(ctx, b.name, b.prefix+name, io.NewSectionReader(file, 0, size), size,
		minio.PutObjectOptions{SendContentMd5: true, DisableMultipart: size <= maxAtOnce, DisableContentSha256: true})
	return err
}

func (b *bucket) open(ctx context.Context, name string, offset, size int64) (io.ReadCloser, error) {
	var o minio.GetObjectOptions
	if size >= 0 {
		if err := o.SetRange(offset, offset+size-1); err != nil {
			return nil, err
		}
	}
	body, _, _, err := minio.Core{Client: b.client}.GetObject(ctx, b.name, b.prefix+name, o)
	if minio.ToErrorResponse(err).StatusCode == http.StatusRequestedRangeNotSatisfiable {
		return http.NoBody, nil
	}
	return body, err
}

func (b *bucket) objects(ctx context.Context, prefix string, versions bool) (objects []minio.ObjectInfo, err error) {
	for o := range b.client.ListObjectsIter(ctx,
		b.name, minio.ListObjectsOptions{Prefix: b.prefix + prefix, Recursive: true, WithVersions: versions}) {
		if o.Err != nil {
			return nil, o.Err
		}
		if !strings.HasSuffix(o.Key, "/") {
			objects = append(objects, o)
		}
	}
	return objects, ctx.Err()
}

func (b *bucket) list(ctx context.Context, prefix string) (names []string, err error) {
	objects, err := b.objects(ctx, prefix, false)
	for _, o := range objects {
		names = append(names, strings.TrimPrefix(o.Key, b.prefix))
	}
	return names, err
}

func (b *bucket) remove(ctx context.Context, prefix string) (locked bool, err error) {
	objects, err := b.objects(ctx, prefix, true)
	if status := minio.ToErrorResponse(err).StatusCode; status == http.StatusNotImplemented ||
		status == http.StatusForbidden {
		objects, err = b.objects(ctx, prefix, false) // a server, or a user, without versions
	}
	if err != nil {
		return false, err
	}
	kept := map[string]bool{}
	// The markers that hide a key go last, and only if nothing is left to hide.
	for _, markers := range []bool{false, true} {
		for _, o := range objects {
			if o.IsDeleteMarker != markers || markers && kept[o.Key] {
				continue
			}
			version := strings.TrimPrefix(o.VersionID, "null")
			err := b.client.RemoveObject(ctx, b.name, o.Key, minio.RemoveObjectOptions{VersionID: version})
			if status := minio.ToErrorResponse(err).StatusCode; version != "" &&
				(status == http.StatusForbidden || status == http.StatusBadRequest) {
				kept[o.Key], err = true, nil
				if o.IsLatest {
					err = b.client.RemoveObject(ctx, b.name, o.Key, minio.RemoveObjectOptions{})
				}
			}
			if err != nil {
				return false, err
			}
		}
	}
	return len(kept) > 0, nil
}
