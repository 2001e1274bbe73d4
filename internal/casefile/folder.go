package casefile

import (
	"archive/zip"
	"cmp"
	"compress/flate"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"regexp"
	"strings"
	"time"
)

// folder is a zip that is being written.
type folder struct {
	zip      *zip.Writer
	manifest manifest
	modified time.Time
	level    int
}

func newFolder(w io.Writer, modified time.Time) *folder {
	f := &folder{zip: zip.NewWriter(w), manifest: manifest{}, modified: modified}
	f.zip.RegisterCompressor(zip.Deflate, func(w io.Writer) (io.WriteCloser, error) { return flate.NewWriter(w, f.level) })
	return f
}

func (f *folder) add(name string, write func(io.Writer) error) error {
	// Packets that are all alike would otherwise pack so well that the case looked like a zip bomb.
	if f.level = flate.DefaultCompression; name == rawFile {
		f.level = flate.HuffmanOnly
	}
	header := &zip.FileHeader{Name: name, Method: zip.Deflate, Modified: f.modified}
	header.SetMode(0o644)
	w, err := f.zip.CreateHeader(header)
	if err != nil {
		return err
	}
	digest := sha256.New()
	err = write(io.MultiWriter(w, digest))
	f.manifest[name] = hex.EncodeToString(digest.Sum(nil))
	return err
}

func (f *folder) addBytes(name string, content []byte) error {
	return f.add(name, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
}

// seal ends the zip with the manifest and its signature, and returns the manifest's digest.
func (f *folder) seal(key *PrivateKey) (digest string, err error) {
	text := f.manifest.text()
	if err = f.addBytes(manifestFile, text); err == nil && key != nil {
		var signature []byte
		if signature, err = key.sign(text); err == nil {
			err = f.addBytes(signatureFile, signature)
		}
	}
	return f.manifest[manifestFile], cmp.Or(err, f.zip.Close())
}

var unplain = regexp.MustCompile(`[^A-Za-z0-9._-]+`)

// plainName makes text fit for the end of a file's name on any system.
func plainName(text string) string {
	text = unplain.ReplaceAllString(text, "_")
	return strings.TrimRight(text[max(0, len(text)-80):], ".")
}
