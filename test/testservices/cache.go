package testservices

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/gofrs/flock"
	"github.com/klauspost/compress/s2"
)

// Remembered returns what produce gave when it was first called for a key, by any run of the user's tests.
// It is for a slow tool that is not under test. The key must hold all that decides its answer.
func Remembered(tb testing.TB, tool string, key []byte, produce func() ([]byte, error)) (answer []byte) {
	tb.Helper()
	_, err := inCache(filepath.Join(tool, fmt.Sprintf("%x", sha256.Sum256(key))), func(path string) error {
		compressed, err := os.ReadFile(path)
		if err == nil {
			answer, err = s2.Decode(nil, compressed)
			return err
		}
		answer, err = produce()
		if err != nil {
			return err
		}
		// The file gets its name last, so one that was cut short is never used.
		if err := os.WriteFile(path+".unfinished", s2.Encode(nil, answer), 0o644); err != nil {
			return err
		}
		return os.Rename(path+".unfinished", path)
	})
	return must(tb, answer, err)
}

// inCache calls use with a path in the user's cache, which no other package's tests touch meanwhile.
func inCache(name string, use func(path string) error) (string, error) {
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	path := filepath.Join(cache, "radarchive", name)
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return "", err
	}
	lock := flock.New(path + ".lock")
	if err := lock.Lock(); err != nil {
		return "", err
	}
	defer lock.Close()
	return path, use(path)
}
