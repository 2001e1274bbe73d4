package embedded

import (
	"archive/tar"
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"

	embeddedpostgres "github.com/fergusstrange/embedded-postgres"
	"github.com/ulikunitz/xz"
)

const (
	portableMajor   = 17
	portableVersion = "17.5.0"
	// mirrorVariable names a Maven repository to download from instead of the library's default.
	mirrorVariable = "RADARCHIVE_POSTGRES_MIRROR"
)

// portableHashes are the SHA-256 of the .txz in each of Zonky's embedded-postgres-binaries jars.
var portableHashes = map[string]string{
	"darwin/amd64":  "9418e2e93bf4a767dcd56b417c0b823ab237f935ad2460df1ce43ed65ea017c3",
	"darwin/arm64":  "746918d0d88eb766e51b43d93ac0d4dbcd6730ff0ac61399a4fcfd626d6ea287",
	"linux/amd64":   "8f438e206259d3ec5be6fb8ee6180f5d46234156659ed1238f6ab4806cfccf0f",
	"linux/arm64":   "b931564ba20d4009d70c37ceb27109213f696cfd507c4ecb769c6d6762454a1c",
	"windows/amd64": "a7f4baf26bffb8dbb0d07758c1c44ee8a518bedbe01c6017b68c60595c2233ab",
}

// portable returns the downloaded programs, and downloads them the first time.
func portable() (installation, error) {
	cache, err := cacheFolder()
	if err != nil {
		return installation{}, err
	}
	home := filepath.Join(cache, "radarchive", "postgresql-"+portableVersion)
	programs := installation{filepath.Join(home, "bin"), portableMajor}
	if _, err := os.Stat(programs.path("postgres")); err == nil {
		return programs, nil
	}
	slog.Info("PostgreSQL is not installed; downloading version "+portableVersion+" once", "to", home)
	if err := install(home, portableHashes[runtime.GOOS+"/"+runtime.GOARCH]); err != nil {
		return installation{}, fmt.Errorf("no PostgreSQL is installed, and a portable one cannot be had: %w; "+
			"install PostgreSQL 15 or later, or give --db a URL", err)
	}
	return programs, nil
}

func install(home, wantHash string) error {
	if wantHash == "" {
		return fmt.Errorf("there is none for %s/%s", runtime.GOOS, runtime.GOARCH)
	}
	if err := os.MkdirAll(filepath.Dir(home), 0o755); err != nil {
		return err
	}
	work, err := os.MkdirTemp(filepath.Dir(home), "download-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(work)
	archive, err := download(work)
	if err != nil {
		return err
	}
	if sum := sha256.Sum256(archive); hex.EncodeToString(sum[:]) != wantHash {
		return fmt.Errorf("the download has SHA-256 %x, not %s", sum, wantHash)
	}
	unpacked := filepath.Join(work, "unpacked")
	if err := unpack(archive, unpacked); err != nil {
		return err
	}
	if err := os.Rename(unpacked, home); err != nil && !errors.Is(err, os.ErrExist) { // another command was quicker
		return err
	}
	return nil
}

// download uses embedded-postgres, which knows where each platform's archive is. Its Start would go on to unpack
// and run the archive unchecked, so it is given a place to unpack to that cannot be made.
func download(work string) ([]byte, error) {
	blocked := filepath.Join(work, "blocked")
	if os.Symlink("nowhere", blocked) != nil {
		if err := os.WriteFile(blocked, nil, 0o600); err != nil {
			return nil, err
		}
	}
	config := embeddedpostgres.DefaultConfig().Version(portableVersion).Port(0).Logger(io.Discard).
		CachePath(work).RuntimePath(filepath.Join(work, "runtime")).BinariesPath(filepath.Join(blocked, "postgresql"))
	if mirror := os.Getenv(mirrorVariable); mirror != "" {
		config = config.BinaryRepositoryURL(mirror)
	}
	err := embeddedpostgres.NewDatabase(config).Start()
	archives, _ := filepath.Glob(filepath.Join(work, "*.txz"))
	if len(archives) != 1 {
		return nil, err
	}
	return os.ReadFile(archives[0])
}

// unpack trusts the names in the archive, whose hash has been checked.
func unpack(archive []byte, folder string) error {
	decompressed, err := xz.NewReader(bytes.NewReader(archive))
	if err != nil {
		return err
	}
	entries := tar.NewReader(decompressed)
	for {
		entry, err := entries.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		path := filepath.Join(folder, entry.Name)
		err = os.MkdirAll(filepath.Dir(path), 0o755)
		switch {
		case err != nil:
		case entry.Typeflag == tar.TypeSymlink:
			err = os.Symlink(entry.Linkname, path)
		case entry.Typeflag == tar.TypeReg:
			var content []byte
			if content, err = io.ReadAll(entries); err == nil {
				err = os.WriteFile(path, content, entry.FileInfo().Mode().Perm())
			}
		}
		if err != nil {
			return err
		}
	}
}
