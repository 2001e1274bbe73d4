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

// zipWriter writes a case's files, and keeps their digests.
type zipWriter struct {
	zip      *zip.Writer
	manifest manifest
	modified time.Time
	// level is the compression of the file being added.
	level int
}

func newZipWriter(w io.Writer, modified time.Time) *zipWriter {
	f := &zipWriter{zip: zip.NewWriter(w), manifest: manifest{}, modified: modified}
	f.zip.RegisterCompressor(zip.Deflate, func(w io.Writer) (io.WriteCloser, error) { return flate.NewWriter(w, f.level) })
	return f
}

func (f *zipWriter) add(name string, write func(io.Writer) error) error {
	f.level = flate.DefaultCompression
	if name == rawFile {
		// Packets that are all alike would otherwise pack so well that the case looked like a zip bomb.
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

func (f *zipWriter) addBytes(name string, content []byte) error {
	return f.add(name, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
}

// finish ends the zip with the manifest and its signature, and returns the manifest's digest. key may be nil.
func (f *zipWriter) finish(key *PrivateKey) (digest string, err error) {
	err = f.addManifest(key)
	return f.manifest[manifestFile], cmp.Or(err, f.zip.Close())
}

func (f *zipWriter) addManifest(key *PrivateKey) error {
	text := f.manifest.text()
	if err := f.addBytes(manifestFile, text); err != nil || key == nil {
		return err
	}
	signature, err := key.sign(text)
	if err != nil {
		return err
	}
	return f.addBytes(signatureFile, signature)
}

var unsafeInName = regexp.MustCompile(`[^A-Za-z0-9._-]+`)

// safeName makes text fit for the end of a file's name on any system.
func safeName(text string) string {
	const maxLength = 80
	text = unsafeInName.ReplaceAllString(text, "_")
	return strings.TrimRight(text[max(0, len(text)-maxLength):], ".")
}
