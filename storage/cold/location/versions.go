package location

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"
)

// Kept says why a store still has the bytes of a file that it no longer lists.
type Kept struct {
	// Cause is for people.
	Cause string
	// Locked says that it is object lock. Until is when that ends, or zero if the store does not say.
	Locked bool
	Until  time.Time
}

// nullVersion is that of a file which was written while its bucket had no versioning.
const nullVersion = "null"

// isRefusal says that the store has understood a request, and will not do it.
func isRefusal(err error) bool {
	return slices.Contains([]int{
		http.StatusBadRequest, http.StatusForbidden, http.StatusMethodNotAllowed, http.StatusNotImplemented,
	}, replyOf(err).StatusCode) && !isThrottled(err)
}

// whyUnlisted returns "" unless a listing of versions has failed in a way that it always will.
func whyUnlisted(err error) string {
	switch {
	case replyOf(err).StatusCode == http.StatusForbidden:
		return "the store refuses to list old versions, which needs the right s3:ListBucketVersions"
	// Google Cloud Storage answers in a form of its own, for which the client has no typed error.
	case isRefusal(err), err != nil && strings.HasPrefix(err.Error(), "unrecognized option:"):
		return "the store cannot list old versions as S3 does, so a lifecycle rule has to delete them"
	}
	return ""
}

func (b *bucket) remove(ctx context.Context, prefix string, hidden bool) (*Kept, error) {
	versions, err := b.objects(ctx, prefix, true)
	if cause := whyUnlisted(err); cause != "" {
		remain, err := b.removeLatest(ctx, prefix)
		if err != nil || !remain && !hidden {
			return nil, err
		}
		return &Kept{Cause: cause}, nil
	}
	if err != nil {
		return nil, err
	}
	byKey := map[string][]minio.ObjectInfo{}
	for _, v := range versions {
		byKey[v.Key] = append(byKey[v.Key], v)
	}
	var last *Kept
	for _, versions := range byKey {
		kept, err := b.removeVersions(ctx, versions)
		if err != nil {
			return nil, err
		}
		if last == nil || kept != nil && kept.Until.After(last.Until) {
			last = kept
		}
	}
	return last, nil
}

// removeVersions takes all those of one key.
func (b *bucket) removeVersions(ctx context.Context, versions []minio.ObjectInfo) (kept *Kept, err error) {
	// The markers that hide a key go last, and only if nothing is left to hide.
	for _, markers := range []bool{false, true} {
		for _, v := range versions {
			if v.IsDeleteMarker != markers {
				continue
			}
			own, err := b.removeVersion(ctx, v)
			if err != nil {
				return nil, err
			}
			kept = cmp.Or(kept, own)
		}
		if kept != nil {
			break
		}
	}
	return kept, nil
}

// removeVersion hides a version that it may not delete.
func (b *bucket) removeVersion(ctx context.Context, v minio.ObjectInfo) (*Kept, error) {
	refusal := b.delete(ctx, v.Key, v.VersionID)
	if v.VersionID == "" || !isRefusal(refusal) {
		return nil, refusal
	}
	if v.IsDeleteMarker {
		return nil, nil // it holds no data
	}
	if v.IsLatest {
		if err := b.delete(ctx, v.Key, ""); err != nil {
			return nil, err
		}
	}
	if v.VersionID == nullVersion { // without versioning, hiding it has deleted it
		left, err := b.objects(ctx, strings.TrimPrefix(v.Key, b.prefix), true)
		if err != nil || len(left) == 0 {
			return nil, err
		}
	}
	return b.whyKept(ctx, v, refusal)
}

var namesLock = regexp.MustCompile(`(?i)object.?lock|\bWORM\b|retention (period|policy)|legal.?hold`)

// whyKept asks for a version's lock, since stores refuse with the same code for that and for want of a right.
func (b *bucket) whyKept(ctx context.Context, v minio.ObjectInfo, refusal error) (*Kept, error) {
	var until *time.Time
	err := patiently(ctx, func() (err error) {
		_, until, err = b.client.GetObjectRetention(ctx, b.name, v.Key, v.VersionID)
		return err
	})
	if err == nil && until != nil && until.After(time.Now()) {
		return &Kept{Cause: "object lock", Locked: true, Until: *until}, nil
	}
	if isOutage(err) && !isRefusal(err) {
		return nil, err
	}
	// A store that will not tell of a hold leaves the refusal's own words.
	hold, _ := b.client.GetObjectLegalHold(ctx, b.name, v.Key, minio.GetObjectLegalHoldOptions{VersionID: v.VersionID})
	if hold != nil && *hold == minio.LegalHoldEnabled || namesLock.MatchString(refusal.Error()) {
		return &Kept{Cause: "object lock", Locked: true}, nil
	}
	cause := deniedCause(refusal)
	if replyOf(err).StatusCode == http.StatusForbidden {
		cause += ". If the bucket has locks, s3:GetObjectRetention shows them"
	}
	return &Kept{Cause: cause}, nil
}

func deniedCause(refusal error) string {
	cause := fmt.Sprintf("the store refuses to delete old versions (%s)", strings.TrimSuffix(refusal.Error(), "."))
	if replyOf(refusal).StatusCode == http.StatusForbidden {
		cause += ", which needs the right s3:DeleteObjectVersion"
	}
	return cause
}

// removeLatest is for a store that does not list versions. It says whether old ones remain.
func (b *bucket) removeLatest(ctx context.Context, prefix string) (remain bool, err error) {
	objects, err := b.objects(ctx, prefix, false)
	if err != nil {
		return false, err
	}
	for _, o := range objects {
		if err := b.delete(context.WithValue(ctx, markerKey{}, &remain), o.Key, ""); err != nil {
			return false, err
		}
	}
	if remain || len(objects) == 0 {
		return remain, nil
	}
	// Google Cloud Storage keeps versions without markers.
	err = patiently(ctx, func() error {
		versioning, err := b.client.GetBucketVersioning(ctx, b.name)
		remain = versioning.Enabled()
		return err
	})
	if isOutage(err) && !isRefusal(err) {
		return false, err
	}
	return remain, nil
}

// markerKey has, in a request's context, a *bool that is set if the store hides the file instead of deleting it.
type markerKey struct{}

// markerWatch reads that from the reply. It takes no right to see, but the client does not pass it on.
type markerWatch struct{ http.RoundTripper }

func (w markerWatch) RoundTrip(r *http.Request) (*http.Response, error) {
	reply, err := w.RoundTripper.RoundTrip(r)
	marked, watched := r.Context().Value(markerKey{}).(*bool)
	if watched && err == nil && reply.Header.Get("X-Amz-Delete-Marker") == "true" {
		*marked = true
	}
	return reply, err
}

// delete takes a key that is gone for deleted, as Amazon does and Google does not.
func (b *bucket) delete(ctx context.Context, key, version string) error {
	err := patiently(ctx, func() error {
		return b.client.RemoveObject(ctx, b.name, key, minio.RemoveObjectOptions{VersionID: version})
	})
	if isNoSuchKey(err) || replyOf(err).Code == minio.NoSuchVersion {
		return nil
	}
	if version == "" {
		return needing("s3:DeleteObject", err)
	}
	return err
}

// probe works on a name that no file has, since under object lock a file of its own could not be deleted again.
func (b *bucket) probe(ctx context.Context) (warning string, err error) {
	name := "probe-" + strings.ToLower(rand.Text())
	if _, err := b.list(ctx, name); err != nil {
		return "", err
	}
	body, err := b.open(ctx, name, 0, 1)
	if err == nil {
		err = body.Close()
	}
	if err != nil && !isNoSuchKey(err) {
		return "", needing("s3:GetObject", err)
	}
	_, err = b.objects(ctx, name, true)
	if cause := whyUnlisted(err); cause != "" {
		warning = cause
	} else if err != nil {
		return "", err
	} else if err := b.delete(ctx, b.prefix+name, nullVersion); isRefusal(err) {
		warning = deniedCause(err)
	}
	if err := b.delete(ctx, b.prefix+name, ""); err != nil {
		return "", err
	}
	_, err = b.remove(ctx, name, false) // with versioning, that has left a marker
	return warning, err
}

// needing names the right that a request may have been denied for.
func needing(right string, err error) error {
	if replyOf(err).Code != minio.AccessDenied {
		return err
	}
	return fmt.Errorf("%w (this needs the right %s)", err, right)
}
