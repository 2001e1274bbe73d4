package upgrade

import (
	"go/types"
	"path"
	"regexp"
	"slices"
	"testing"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/packages"

	ts "github.com/radarchive/radarchive/test/testservices"
)

const module = "github.com/radarchive/radarchive"

var unpromised = regexp.MustCompile(`/(internal|test|cmd)(/|$)`)

// public loads the packages that are meant for other programs.
func (v version) public() *apidiff.Module {
	listed, err := packages.Load(&packages.Config{Dir: v.checkout, Mode: packages.NeedName}, "./...")
	v.check(err)
	var paths []string
	for _, p := range listed {
		if !unpromised.MatchString(p.PkgPath) {
			paths = append(paths, p.PkgPath)
		}
	}
	loaded, err := packages.Load(&packages.Config{Dir: v.checkout, Mode: packages.NeedName | packages.NeedTypes}, paths...)
	if v.check(err); packages.PrintErrors(loaded) > 0 {
		v.Fatal("the packages do not load")
	}
	m := &apidiff.Module{Path: module}
	for _, p := range loaded {
		m.Packages = append(m.Packages, p.Types)
	}
	return m
}

func TestReleasedGoNamesAreStillThere(t *testing.T) {
	withEachRelease(t, func(t *testing.T, release *ts.Release) {
		old, today := versions(t, release)
		released := old.public()
		if !slices.ContainsFunc(released.Packages, func(p *types.Package) bool { return path.Base(p.Path()) == "codec" && p.Scope().Lookup("Block") != nil }) {
			t.Error("codec.Block was not found in the release")
		}
		for _, change := range apidiff.ModuleChanges(released, today.public()).Changes {
			if !change.Compatible {
				t.Errorf("changed since the release: %s", change.Message)
			}
		}
	})
}
