package casefile

import (
	"archive/zip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strings"

	"github.com/radarchive/radarchive/internal/textfmt"
)

// The limits of a zip that is worth reading.
// Its files together may unpack to freeBytes, and maxRatio times its size more.
const (
	maxFiles         = 1000
	maxDirectorySize = 1 << 20
	freeBytes        = 64 << 20
	maxRatio         = 100
)

var errManyFiles = fmt.Errorf("it lists more than the %d files that a case may have", maxFiles)

// openZip gives a zip's files by name.
// It refuses one that is a danger to unpack, or in which another tool could see other files.
func openZip(r io.ReaderAt, size int64) (map[string]*zip.File, error) {
	limited := &limitedReader{ReaderAt: r, left: maxDirectorySize}
	z, err := zip.NewReader(limited, size)
	switch {
	case limited.left < 0 || err == nil && len(z.File) > maxFiles:
		return nil, errManyFiles
	case err != nil && !errors.Is(err, zip.ErrInsecurePath):
		return nil, fmt.Errorf("it is no zip, or is cut short (%w)", err)
	}
	limited.left = math.MaxInt64 // the limit was for the directory
	files := map[string]*zip.File{}
	room := freeBytes + maxRatio*uint64(size)
	for _, f := range z.File {
		why := ""
		switch {
		case files[f.Name] != nil:
			why = "is in the zip twice"
		case !filepath.IsLocal(f.Name) || strings.ContainsAny(f.Name, `\:`):
			why = "would be unpacked outside the case's folder"
		case !f.Mode().IsRegular() && !strings.HasSuffix(f.Name, "/"):
			why = "is a link or a device"
		case f.UncompressedSize64 > room || f.CompressedSize64 > uint64(size):
			why = fmt.Sprintf("claims a size that no case of %s can hold", textfmt.Bytes(size))
		case hasSecondName(f.Extra):
			why = "has a second name"
		}
		if why != "" {
			return nil, fmt.Errorf("%.200s %s", textfmt.Printable(f.Name), why)
		}
		files[f.Name] = f
		room -= f.UncompressedSize64
	}
	return files, checkLayout(r, z.File)
}

// limitedReader stops a long directory before it has filled the memory.
type limitedReader struct {
	io.ReaderAt
	left int64
}

func (r *limitedReader) ReadAt(p []byte, at int64) (int, error) {
	r.left -= int64(len(p))
	if r.left < 0 {
		return 0, errManyFiles
	}
	return r.ReaderAt.ReadAt(p, at)
}

// These are from PKWARE's APPNOTE.
const (
	localHeaderSignature = "PK\x03\x04"
	descriptorSignature  = "PK\x07\x08"
	directorySignature   = "PK\x01\x02"
	signatureSize        = 4

	localHeaderSize = 30
	// A data descriptor has a checksum and two sizes.
	descriptorSize, descriptorSize64 = 12, 20

	hasDescriptorFlag = 1 << 3
	// sizeInZip64 stands for a size that is in an extra field.
	sizeInZip64   = 0xFFFFFFFF
	unicodePathID = 0x7075
)

var le = binary.LittleEndian

// readAt has zeros for what cannot be read, which match no signature.
func readAt(r io.ReaderAt, at int64, n int) []byte {
	b := make([]byte, n)
	_, _ = r.ReadAt(b, at)
	return b
}

func signatureAt(r io.ReaderAt, at int64) string { return string(readAt(r, at, signatureSize)) }

// localHeader is what stands before each file's data.
type localHeader struct {
	signature, name string
	method          uint16
	hasDescriptor   bool
	compressedSize  uint64
	extra           []byte
	dataOffset      int64
}

func readLocalHeader(r io.ReaderAt, at int64) localHeader {
	fixed := readAt(r, at, localHeaderSize)
	nameLength, extraLength := int(le.Uint16(fixed[26:])), int(le.Uint16(fixed[28:]))
	rest := readAt(r, at+localHeaderSize, nameLength+extraLength)
	return localHeader{
		signature:      string(fixed[:signatureSize]),
		hasDescriptor:  le.Uint16(fixed[6:])&hasDescriptorFlag != 0,
		method:         le.Uint16(fixed[8:]),
		compressedSize: uint64(le.Uint32(fixed[18:])),
		name:           string(rest[:nameLength]),
		extra:          rest[nameLength:],
		dataOffset:     at + localHeaderSize + int64(len(rest)),
	}
}

// agreesWith compares it with the directory's entry.
func (h *localHeader) agreesWith(f *zip.File) bool {
	sizeAgrees := h.hasDescriptor || h.compressedSize == f.CompressedSize64 || h.compressedSize == sizeInZip64
	return h.name == f.Name && h.method == f.Method && sizeAgrees && !hasSecondName(h.extra)
}

// skipDescriptor returns where a data descriptor ends. Its signature is optional, and only what follows tells its size.
func skipDescriptor(r io.ReaderAt, at int64) int64 {
	if signatureAt(r, at) == descriptorSignature {
		at += signatureSize
	}
	next := signatureAt(r, at+descriptorSize)
	if next == localHeaderSignature || next == directorySignature {
		return at + descriptorSize
	}
	return at + descriptorSize64
}

// checkLayout wants the files to follow each other from the first byte to the directory, under the same names as there.
// A tool that reads a zip from its start would otherwise find what the directory hides.
func checkLayout(r io.ReaderAt, files []*zip.File) error {
	const unlisted = "at byte %d the zip has something that its directory does not list"
	byOffset := map[int64]*zip.File{}
	for _, f := range files {
		offset, err := f.DataOffset()
		if err != nil || byOffset[offset] != nil {
			return fmt.Errorf("%.200s has no bytes of its own in the zip", textfmt.Printable(f.Name))
		}
		byOffset[offset] = f
	}
	var at int64
	for range files {
		header := readLocalHeader(r, at)
		f := byOffset[header.dataOffset]
		if header.signature != localHeaderSignature || f == nil {
			return fmt.Errorf(unlisted, at)
		}
		if !header.agreesWith(f) {
			return fmt.Errorf("the zip describes %.200s in two ways", textfmt.Printable(f.Name))
		}
		at = header.dataOffset + int64(f.CompressedSize64)
		if header.hasDescriptor {
			at = skipDescriptor(r, at)
		}
	}
	if len(files) > 0 && signatureAt(r, at) != directorySignature {
		return fmt.Errorf(unlisted, at)
	}
	return nil
}

// hasSecondName looks for a Unicode path among the extra fields. Some tools would unpack the file under that name.
func hasSecondName(extra []byte) bool {
	const headerSize = 4 // an ID and a size
	for len(extra) >= headerSize {
		id, size := le.Uint16(extra), int(le.Uint16(extra[2:]))
		if id == unicodePathID {
			return true
		}
		extra = extra[min(len(extra), headerSize+size):]
	}
	return false
}
