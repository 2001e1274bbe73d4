package testservices

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
)

// Releases lists the commits that were released, the oldest first.
var Releases = []*Release{{Commit: "da526f3"}}

// Release is an earlier version, taken from git history.
type Release struct {
	Commit string

	once               sync.Once
	checkout, programs string
	err                error
}

// Checkout returns a folder with the release's source.
func (r *Release) Checkout(tb testing.TB) string {
	tb.Helper()
	r.Build(tb)
	return r.checkout
}

// Build builds the release's programs, once for a package's tests.
func (r *Release) Build(tb testing.TB) Build {
	tb.Helper()
	SkipIfShort(tb, "an earlier release")
	r.once.Do(func() {
		if r.err = r.checkOut(); r.err == nil {
			r.programs, r.err = buildPrograms(r.checkout)
		}
	})
	return Build(must(tb, r.programs, r.err))
}

func (r *Release) checkOut() error {
	folder, err := os.MkdirTemp("", "radarchive-test-release-")
	if err != nil {
		return err
	}
	atExit(func() error { return os.RemoveAll(folder) })
	r.checkout = filepath.Join(folder, "source")
	// An index of its own leaves the repository untouched.
	for _, args := range [][]string{{"read-tree", r.Commit}, {"checkout-index", "--all", "--prefix", r.checkout + "/"}} {
		git := exec.CommandContext(context.Background(), "git", args...)
		git.Dir, git.Env = Root(), append(os.Environ(), "GIT_INDEX_FILE="+filepath.Join(folder, "index"))
		if output, err := git.CombinedOutput(); err != nil {
			return fmt.Errorf("release %s is %w, since it needs git and the whole history: %w: %s", r.Commit, errMissing, err, output)
		}
	}
	return nil
}
