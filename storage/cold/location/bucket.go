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

	"github.com/radarchive/radarchive/internal/retry"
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
	endpoint = cmp.Or(endpoint, &url.URL{Scheme: "https", Host: "s3.amazonaws.com"})
	transport, err := minio.DefaultTransport(endpoint.Scheme == "https")
	if err != nil {
		return nil, err
	}
	transport.DialContext = dialImpatiently
	client, err := minio.New(endpoint.Host, &minio.Options{
		Creds:      credentials.NewChainCredentials(providers()),
		Secure:     endpoint.Scheme == "https",
		Transport:  markerWatch{transport},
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

// replyOf returns the store's reply in an error, or the zero value.
func replyOf(err error) minio.ErrorResponse {
	reply, _ := errors.AsType[minio.ErrorResponse](err)
	return reply
}

func isNoSuchKey(err error) bool { return replyOf(err).Code == minio.NoSuchKey }

func isArchived(err error) bool { return replyOf(err).Code == "InvalidObjectState" }

func isThrottled(err error) bool {
	reply := replyOf(err)
	return reply.StatusCode == http.StatusTooManyRequests || strings.HasPrefix(reply.Code, "SlowDown")
}

func isOutage(err error) bool {
	return errors.As(err, new(*url.Error)) || errors.As(err, new(*net.OpError)) || errors.Is(err, io.ErrUnexpectedEOF) ||
		replyOf(err).StatusCode >= http.StatusInternalServerError || isThrottled(err)
}

// patiently repeats a request for as long as the store asks for fewer. In the end that is an outage like any other.
func patiently(ctx context.Context, request func() error) error {
	throttling := retry.Outage{What: "the cold tier", Patience: retry.Patience}
	return throttling.Do(ctx, isThrottled, request)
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
	return patiently(ctx, func() error {
		_, err := b.client.PutObject(ctx, b.name, b.prefix+name, io.NewSectionReader(file, 0, size), size,
			minio.PutObjectOptions{SendContentMd5: true, DisableMultipart: size <= maxAtOnce, DisableContentSha256: true})
		return needing("s3:PutObject", err)
	})
}

func (b *bucket) open(ctx context.Context, name string, offset, size int64) (io.ReadCloser, error) {
	var o minio.GetObjectOptions
	if size >= 0 {
		if err := o.SetRange(offset, offset+size-1); err != nil {
			return nil, err
		}
	}
	var body io.ReadCloser
	err := patiently(ctx, func() (err error) {
		body, _, _, err = minio.Core{Client: b.client}.GetObject(ctx, b.name, b.prefix+name, o)
		return err
	})
	if replyOf(err).StatusCode == http.StatusRequestedRangeNotSatisfiable {
		return http.NoBody, nil
	}
	return body, err
}

func (b *bucket) objects(ctx context.Context, prefix string, versions bool) (objects []minio.ObjectInfo, err error) {
	options := minio.ListObjectsOptions{Prefix: b.prefix + prefix, Recursive: true, WithVersions: versions}
	err = patiently(ctx, func() error {
		objects = nil
		for o := range b.client.ListObjectsIter(ctx, b.name, options) {
			if o.Err != nil {
				return o.Err
			}
			if !strings.HasSuffix(o.Key, "/") {
				objects = append(objects, o)
			}
		}
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	return objects, nil
}

func (b *bucket) list(ctx context.Context, prefix string) (names []string, err error) {
	objects, err := b.objects(ctx, prefix, false)
	for _, o := range objects {
		names = append(names, strings.TrimPrefix(o.Key, b.prefix))
	}
	return names, needing("s3:ListBucket", err)
}
