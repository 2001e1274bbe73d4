package casefile

import (
	"archive/zip"
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/radarchive/radarchive/internal/textfmt"
)

// maxTextSize bounds the files that are read into memory.
const maxTextSize = 1 << 20

// CheckResult is what a check has found.
type CheckResult struct {
	// Faults each name a file. The rest is to be believed only if there are none.
	Faults []string
	Written
	Files int
	// Signer is the key that the case names as its own, or nil.
	Signer *PublicKey
}

func (c *CheckResult) addFault(name, format string, args ...any) {
	c.Faults = append(c.Faults, textfmt.Printable(name+": "+fmt.Sprintf(format, args...)))
}

// Check reads a case, and writes nothing. trusted may be nil. An error means that the zip was refused as a whole.
func Check(ctx context.Context, r io.ReaderAt, size int64, trusted *PublicKey) (*CheckResult, error) {
	files, err := openZip(r, size)
	if err != nil {
		return nil, err
	}
	c := &CheckResult{Files: len(files)}
	if files[manifestFile] == nil {
		c.addFault(manifestFile, "removed, or this is no case file")
		return c, nil
	}
	text, err := readText(files[manifestFile])
	var listed manifest
	if err == nil {
		listed, err = parseManifest(text)
	}
	if err != nil {
		c.addFault(manifestFile, "changed: %v", err)
		return c, nil
	}
	c.Digest = fmt.Sprintf("%x", sha256.Sum256(text))
	aboutIsIntact := false
	for _, name := range slices.Sorted(maps.Keys(listed)) {
		isIntact := c.checkFile(ctx, name, files[name], listed[name])
		if name == aboutFile {
			aboutIsIntact = isIntact
		}
	}
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if listed[name] == "" && name != manifestFile && name != signatureFile {
			c.addFault(name, "added: %s does not list it", manifestFile)
		}
	}
	if aboutIsIntact {
		if err := c.readAbout(files[aboutFile], listed); err != nil {
			return nil, err
		}
	}
	c.checkSignature(text, files[signatureFile], trusted, aboutIsIntact)
	return c, nil
}

// checkFile says whether a file is there, and has the digest that the manifest gives.
func (c *CheckResult) checkFile(ctx context.Context, name string, f *zip.File, want string) bool {
	if f == nil {
		c.addFault(name, "removed: %s lists it", manifestFile)
		return false
	}
	digest := sha256.New()
	content, err := f.Open()
	const chunk = 16 << 20 // so that an interrupt is soon noticed
	for err == nil && ctx.Err() == nil {
		_, err = io.CopyN(digest, content, chunk)
	}
	switch {
	case err != io.EOF: //nolint:errorlint // CopyN gives it bare
		c.addFault(name, "changed: it cannot be unpacked (%v)", err)
	case hex.EncodeToString(digest.Sum(nil)) != want:
		c.addFault(name, "changed: its SHA-256 is not the one in %s", manifestFile)
	default:
		return true
	}
	return false
}

// readAbout fills in c.Case, and checks that the manifest lists every file that such a case has.
// It returns an error only for a case of a later version.
func (c *CheckResult) readAbout(f *zip.File, listed manifest) error {
	text, err := readText(f)
	var head struct {
		Format  string
		Version int
	}
	if err == nil {
		err = json.Unmarshal(text, &head)
	}
	if err == nil && head.Format == formatName && head.Version > formatVersion {
		return fmt.Errorf("it is a case of version %d, and this program reads up to %d; use a later release",
			head.Version, formatVersion)
	}
	if err == nil {
		err = json.Unmarshal(text, &c.Case)
	}
	if err == nil && c.PublicKey != nil {
		c.Signer, err = ParsePublicKey(*c.PublicKey)
	}
	if err != nil || c.Format != formatName || c.Version != formatVersion {
		c.addFault(aboutFile, "changed: it does not describe a case")
	}
	needed := []string{rawFile, captureFile, reportFile, readmeFile, "sites.csv", "editions.csv", "gaps.csv"}
	for _, flight := range c.Flights {
		needed = append(needed, flight.File)
	}
	for _, name := range needed {
		if listed[name] == "" {
			c.addFault(name, "removed from %s", manifestFile)
		}
	}
	return nil
}

// checkSignature goes by the case's own key if it has no other.
// That proves no origin, but shows a signature that was changed or dropped.
func (c *CheckResult) checkSignature(text []byte, f *zip.File, trusted *PublicKey, aboutIsIntact bool) {
	var signature []byte
	if f != nil {
		signature, _ = readText(f) // what cannot be read fits no key
	}
	byOwnKey := c.Signer != nil && c.Signer.hasSigned(text, signature)
	switch {
	case f == nil && c.Signer != nil:
		c.addFault(signatureFile, "removed: %s says that the case was signed", aboutFile)
	case f == nil && trusted != nil:
		c.addFault(signatureFile, "missing: the case is not signed")
	case f == nil:
	case c.Signer == nil && aboutIsIntact:
		c.addFault(signatureFile, "added: %s says that the case was not signed", aboutFile)
	case c.Signer != nil && !byOwnKey:
		c.addFault(signatureFile, "the signature does not fit %s, so one of the two was changed", manifestFile)
	case trusted == nil || trusted.hasSigned(text, signature):
	case byOwnKey:
		c.addFault(signatureFile, "the signature is by the key %s, not by %s", c.Signer.Fingerprint(), trusted.Fingerprint())
	default:
		c.addFault(signatureFile, "this is no signature of %s by the key %s", manifestFile, trusted.Fingerprint())
	}
}

func readText(f *zip.File) ([]byte, error) {
	if f.UncompressedSize64 > maxTextSize {
		return nil, fmt.Errorf("it is over %s", textfmt.Bytes(maxTextSize))
	}
	content, err := f.Open()
	if err != nil {
		return nil, err
	}
	var text bytes.Buffer
	_, err = text.ReadFrom(content)
	return text.Bytes(), err
}
