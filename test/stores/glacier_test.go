package stores

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/storage/cold/location"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestArchivedFileIsNeitherDamageNorAnOutage(t *testing.T) {
	s3 := ts.SharedS3(t)
	proxy := s3.NewProxy(t)
	t.Setenv("AWS_ENDPOINT_URL", proxy.URL)
	at, err := location.Open(s3.NewLocation(t, false))
	check(t, err)
	file, err := at.Write(t.Context(), "raw/a.seg", func(w io.Writer) error {
		_, err := io.WriteString(w, "abc")
		return err
	})
	check(t, err)

	proxy.Play(ts.Glacier("/raw/"))
	_, err = at.Read(t.Context(), file)
	if !errors.Is(err, location.ErrArchived) || errors.Is(err, location.ErrDamaged) || errors.Is(err, location.ErrUnavailable) {
		t.Fatalf("got %v", err)
	}
	if !strings.Contains(err.Error(), at.Path(file.Name)) || !strings.Contains(err.Error(), "restore-object") {
		t.Errorf("the file or the remedy is not named: %v", err)
	}
}
