package location_test

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/storage/cold/location"
)

func newFolder(t *testing.T) *location.Location {
	t.Helper()
	l, err := location.Open(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	return l
}

func writeABC(t *testing.T, l *location.Location, name string) location.File {
	t.Helper()
	f, err := l.Write(t.Context(), name, func(w io.Writer) error {
		_, err := io.WriteString(w, "abc")
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func expectListed(t *testing.T, l *location.Location, prefix string, want ...string) {
	t.Helper()
	if got, err := l.List(t.Context(), prefix); err != nil || !slices.Equal(got, want) {
		t.Errorf("%q lists %q, %v; want %q", prefix, got, err, want)
	}
}

func TestFileComesBackWholeOrInPart(t *testing.T) {
	l := newFolder(t)
	f := writeABC(t, l, "raw/a.seg")
	const digest = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad" // the first example of FIPS 180
	if f.Bytes != 3 || fmt.Sprintf("%x", f.SHA256) != digest {
		t.Errorf("%d bytes, with the checksum %x", f.Bytes, f.SHA256)
	}
	if got, err := l.Read(t.Context(), f); string(got) != "abc" || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
	for size, want := range map[int64]string{1: "b", 9: "bc"} {
		if got, err := l.ReadPart(t.Context(), f.Name, 1, size); string(got) != want || err != nil {
			t.Errorf("%d bytes from the second: got %q, %v", size, got, err)
		}
	}
}

func TestChangedAndMissingFilesAreDamage(t *testing.T) {
	l := newFolder(t)
	changed, gone := writeABC(t, l, "changed"), writeABC(t, l, "gone")
	if err := errors.Join(os.WriteFile(l.Path("changed"), []byte("abd"), 0o600), os.Remove(l.Path("gone"))); err != nil {
		t.Fatal(err)
	}
	for _, f := range []location.File{changed, gone} {
		_, err := l.Read(t.Context(), f)
		if !errors.Is(err, location.ErrDamaged) || errors.Is(err, location.ErrUnavailable) {
			t.Fatalf("%s: got %v", f.Name, err)
		}
		if location.IsMissing(err) != (f.Name == "gone") || !strings.Contains(err.Error(), l.Path(f.Name)) {
			t.Errorf("%s: got %v, and missing is %v", f.Name, err, location.IsMissing(err))
		}
	}
}

func TestFailedWriteLeavesNothing(t *testing.T) {
	l, failure := newFolder(t), errors.New("the rows do not come")
	_, err := l.Write(t.Context(), "raw/a.seg", func(w io.Writer) error {
		_, _ = w.Write(make([]byte, 1<<20)) // more than is buffered
		return failure
	})
	if !errors.Is(err, failure) {
		t.Errorf("got %v", err)
	}
	expectListed(t, l, "")
}

func TestListAndRemoveGoByPrefix(t *testing.T) {
	l := newFolder(t)
	for _, name := range []string{"raw/b/2", "raw/b/10", "raw/a", "rawer"} {
		writeABC(t, l, name)
	}
	expectListed(t, l, "raw/", "raw/a", "raw/b/10", "raw/b/2")
	expectListed(t, l, "tables/")
	if kept, err := l.Remove(t.Context(), "raw/b/1"); kept != nil || err != nil {
		t.Errorf("kept: %v, %v", kept, err)
	}
	expectListed(t, l, "raw", "raw/a", "raw/b/2", "rawer")
}

func TestMistypedBucketIsNoFolder(t *testing.T) {
	for _, name := range []string{"", " ", "s3:/bucket/x", "S3://bucket", "http://127.0.0.1/bucket"} {
		if _, err := location.Open(name); err == nil || !strings.Contains(err.Error(), "a folder, or s3://") {
			t.Errorf("%q: got %v", name, err)
		}
	}
}
