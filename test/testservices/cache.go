package testservices

import (
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
)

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
