package testservices

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"sync"
	"testing"
)

var (
	// FirstRelease has schema 7, and derives rows by rules 1.
	FirstRelease = &Release{Commit: "da526f3"}
	// SecondRelease has schema 17. It brought flights, evaluations, the cold tier, users, the audit log and case files.
	SecondRelease = &Release{Commit: "4b15e8f"}

	// Releases lists the commits that were released, the oldest first.
	Releases = []*Release{FirstRelease, SecondRelease}
	// LatestRelease is the last of them.
	LatestRelease = Releases[len(Releases)-1]
)

// Release is an earlier version, taken from git history.
type Release struct {
	Commit string

	once   sync.Once
	folder string
	err    error
}

// Checkout returns a folder with the release's source. Tests must not write to it.
func (r *Release) Checkout(tb testing.TB) string {
	tb.Helper()
	return filepath.Join(r.cached(tb), "source")
}

// Build returns the release's programs.
func (r *Release) Build(tb testing.TB) Build {
	tb.Helper()
	return Build(filepath.Join(r.cached(tb), "programs"))
}

// cached returns the release's folder, which is made once for each user and version of Go.
func (r *Release) cached(tb testing.TB) string {
	tb.Helper()
	SkipIfShort(tb, "an earlier release")
	r.once.Do(func() { r.folder, r.err = inCache("release-"+r.Commit+"-"+runtime.Version(), r.build) })
	return must(tb, r.folder, r.err)
}

// build fills a folder, unless an earlier test has.
func (r *Release) build(folder string) error {
	if _, err := os.Stat(folder); err == nil {
		return nil
	}
	// The folder gets its name last, so a build that was killed is never used.
	unfinished := folder + ".unfinished"
	if err := os.RemoveAll(unfinished); err != nil {
		return err
	}
	if err := r.checkOut(unfinished); err != nil {
		return err
	}
	if err := buildPrograms(filepath.Join(unfinished, "source"), filepath.Join(unfinished, "programs")); err != nil {
		return err
	}
	return os.Rename(unfinished, folder)
}

// checkOut makes a folder, with the release's files in source.
func (r *Release) checkOut(folder string) error {
	if err := os.Mkdir(folder, 0o755); err != nil {
		return err
	}
	source := filepath.Join(folder, "source") + "/"
	for _, args := range [][]string{{"read-tree", r.Commit}, {"checkout-index", "--all", "--prefix", source}} {
		git := exec.CommandContext(context.Background(), "git", args...)
		git.Dir = Root()
		// An index of its own leaves the repository untouched.
		git.Env = append(os.Environ(), "GIT_INDEX_FILE="+filepath.Join(folder, "index"))
		if output, err := git.CombinedOutput(); err != nil {
			return fmt.Errorf("release %s is %w, since it needs git and the whole history: %w: %s",
				r.Commit, errMissing, err, output)
		}
	}
	return nil
}
