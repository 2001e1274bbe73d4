package upgrade

import (
	"slices"
	"testing"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/packages"

	ts "github.com/radarchive/radarchive/test/testservices"
)

const module = "github.com/radarchive/radarchive"

// load returns the types of some packages of the module.
func (v version) load(folders []string) *apidiff.Module {
	var paths []string
	for _, folder := range folders {
		paths = append(paths, module+"/"+folder)
	}
	loaded, err := packages.Load(&packages.Config{Dir: v.checkout, Mode: packages.NeedName | packages.NeedTypes}, paths...)
	v.check(err)
	if packages.PrintErrors(loaded) > 0 {
		v.Fatal("the packages do not load")
	}
	m := &apidiff.Module{Path: module}
	for _, p := range loaded {
		m.Packages = append(m.Packages, p.Types)
	}
	return m
}

// The first release's manual shows no Go.
func TestReleasedGoNamesAreStillThere(t *testing.T) {
	withReleasesSince(t, ts.SecondRelease, func(t *testing.T, release *ts.Release) {
		old, today := versions(t, release)
		listed := firstCells(old.manual().pages["library.md"])
		if !slices.Contains(listed, "storage") || !slices.Contains(listed, "codec/bds") {
			t.Fatalf("the manual's list of packages reads as %q", listed)
		}
		for _, change := range apidiff.ModuleChanges(old.load(listed), today.load(listed)).Changes {
			if !change.Compatible {
				t.Errorf("changed since the release: %s", change.Message)
			}
		}
	})
}
