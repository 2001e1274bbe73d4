package stores

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestFilesFromBeforeVersioningAreDeleted(t *testing.T) {
	a := newArchive(t, false)
	a.run("cold set", a.location)
	recording := a.importCold("2025-06-01")
	check(t, a.client.EnableVersioning(t.Context(), a.bucket))
	a.run("forget", recording)
	a.expectNoData()
	a.db.Expect(t, `SELECT count(*) FROM pending_removals`, "0")
}

func TestFilesFromBeforeVersioningWaitForTheRightToDeleteThem(t *testing.T) {
	a := newArchive(t, false)
	a.run("cold set", a.location)
	recording := a.importCold("2025-06-01")
	check(t, a.client.EnableVersioning(t.Context(), a.bucket))
	a.proxy.Play(denying("s3:DeleteObjectVersion"))
	a.run("forget", recording).Logged("s3:DeleteObjectVersion")
	a.run("import", "--cold", "--date", "2025-06-01", recording)
	a.run("forget", recording)
	a.proxy.Play(nil)
	a.run("cold move")
	a.expectNoData()
}

var fourRights = replying(accessDenied, func(r *http.Request) bool {
	return !slices.Contains([]string{"s3:GetObject", "s3:PutObject", "s3:DeleteObject", "s3:ListBucket"}, rightFor(r))
})

func TestMissingRightIsNamedUntilItIsGiven(t *testing.T) {
	t.Parallel()
	for right, policy := range map[string]ts.S3Rule{
		"s3:ListBucketVersions":  fourRights,
		"s3:DeleteObjectVersion": denying("s3:DeleteObjectVersion"),
	} {
		t.Run(right, func(t *testing.T) {
			a := newArchive(t, false)
			check(t, a.client.EnableVersioning(t.Context(), a.bucket))
			a.proxy.Play(policy)
			set := a.run("cold set", a.location)
			forget := a.run("forget", a.importCold("2025-06-01")).Logged(right, a.location)
			set.Logged(right)
			a.run("cold move")
			cold := a.run("cold")
			a.expectPrinted(cold, right)
			if said := forget.Log() + cold.Printed(); strings.Contains(strings.ToLower(said), "object lock") {
				t.Errorf("the bucket has no lock: %s", said)
			}

			a.proxy.Play(nil)
			a.run("cold move")
			a.expectNoData()
			a.db.Expect(t, `SELECT count(*) FROM pending_removals`, "0")
		})
	}
}

func TestBucketWithoutVersioningNeedsNoRightsToVersions(t *testing.T) {
	t.Parallel()
	for name, policy := range map[string]ts.S3Rule{"four rights": fourRights, "five": denying("s3:DeleteObjectVersion")} {
		t.Run(name, func(t *testing.T) {
			a := newArchive(t, false)
			a.proxy.Play(policy)
			a.run("cold set", a.location)
			a.run("forget", a.importCold("2025-06-01"))
			a.expectNoData()
			a.db.Expect(t, `SELECT count(*) FROM pending_removals`, "0")
		})
	}
}

// google answers a listing of versions with a ListBucketResult, and minds the deletion of a file that is not there.
func google(r *http.Request) http.Handler {
	switch {
	case r.URL.Query().Has("versions"):
		return xmlReply(`<ListBucketResult xmlns="http://doc.s3.amazonaws.com/2006-03-01"><Name>radar</Name>` +
			`<Prefix></Prefix><Marker></Marker><IsTruncated>false</IsTruncated></ListBucketResult>`)
	case r.Method == http.MethodDelete && strings.Contains(r.URL.Path, "probe"):
		return ts.S3Error(http.StatusNotFound, "NoSuchKey", "The specified key does not exist.")
	}
	return nil
}

func TestGoogleCloudStorage(t *testing.T) {
	a := newArchive(t, false)
	a.proxy.Play(google)
	a.run("cold set", a.location)
	recording := a.recording("2025-06-01")
	a.run("import", "--date", "2025-06-01", recording)
	a.run("cold move")
	ts.ExpectBytes(t, "the replay", ts.Replayed(t, a.db), ts.ReadFile(t, recording))
	a.run("forget", recording)
	a.expectNoData()
	a.db.Expect(t, `SELECT count(*) FROM pending_removals`, "0")

	a.proxy.Play(func(r *http.Request) http.Handler {
		if r.URL.Query().Has("versioning") {
			return xmlReply(`<VersioningConfiguration><Status>Enabled</Status></VersioningConfiguration>`)
		}
		return google(r)
	})
	a.run("forget", a.importCold("2025-06-02")).Logged("keeps the bytes", "lifecycle rule")
}

func TestColdSetTriesEachOperationAndLeavesNothing(t *testing.T) {
	a := newArchive(t, false)
	check(t, a.client.EnableVersioning(t.Context(), a.bucket))
	for _, right := range []string{"s3:DeleteObject", "s3:ListBucket", "s3:GetObject", "s3:PutObject"} {
		a.proxy.Play(denying(right))
		a.proxy.Radarchive(1, a.db, "cold set", a.location).Logged(right)
		a.db.Expect(t, `SELECT count(*) FROM cold_tier`, "0")
		if left := a.versions(""); len(left) > 0 {
			t.Errorf("without %s, %s is left", right, left[0].Key)
		}
	}
	a.proxy.Play(nil)
	a.run("cold set", a.location)
	if left := a.versions(""); len(left) != 1 || !strings.Contains(left[0].Key, "/catalogue/heads/") {
		t.Errorf("the bucket has %v", left)
	}
}
