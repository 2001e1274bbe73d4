package casefile

import (
	"archive/zip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/radarchive/radarchive/internal/textfmt"
)

// The limits of a zip that is worth reading. Its files together may unpack to freeBytes, and mostRatio times its size more.
const (
	mostFiles     = 1000
	mostDirectory = 1 << 20
	freeBytes     = 64 << 20
	mostRatio     = 100
)

var errManyFiles = fmt.Errorf("it lists more than the %d files that a case may have", mostFiles)

// openZip gives a zip's files by name. It refuses one that is a danger to unpack, or in which another tool could see other files.
func openZip(r io.ReaderAt, size int64) (map[string]*zip.File, error) {
	rationed := &rationedReader{r, mostDirectory}
	z, err := zip.NewReader(rationed, size)
	switch {
	case rationed.left < 0 || err == nil && len(z.File) > mostFiles:
		return nil, errManyFiles
	case err != nil && !errors.Is(err, zip.ErrInsecurePath):
		return nil, fmt.Errorf("it is no zip, or is cut short (%w)", err)
	}
	rationed.left = 1 << 62
	files, room := map[string]*zip.File{}, freeBytes+mostRatio*uint64(size)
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
		files[f.Name], room = f, room-f.UncompressedSize64
	}
	return files, checkLayout(r, z.File)
}

// rationedReader stops a long directory before it has filled the memory.
type rationedReader struct {
	io.ReaderAt
	left int64
}

func (r *rationedReader) ReadAt(p []byte, at int64) (int, error) {
	if r.left -= int64(len(p)); r.left < 0 {
		return 0, errManyFiles
	}
	return r.ReaderAt.ReadAt(p, at)
}

// The marks of the format, from PKWARE's APPNOTE.
const (
	localHeader   = "PK\x03\x04"
	descriptor    = "PK\x07\x08"
	directory     = "PK\x01\x02"
	localSize     = 30
	hasDescriptor = 1 << 3
	unicodePath   = 0x7075
)

var le = binary.LittleEndian

// checkLayout wants the files to follow each other from the first byte to the directory, under the same names as there.
// A tool that reads a zip from its start would otherwise find what the directory hides.
func checkLayout(r io.ReaderAt, files []*zip.File) error {
	read := func(at int64, n int) []byte {
		b := make([]byte, n)
		_, _ = r.ReadAt(b, at) // zeros match no mark
		return b
	}
	byStart := map[int64]*zip.File{}
	for _, f := range files {
		start, err := f.DataOffset()
		if err != nil || byStart[start] != nil {
			return fmt.Errorf("%.200s has no bytes of its own in the zip", textfmt.Printable(f.Name))
		}
		byStart[start] = f
	}
	at := int64(0)
	for range files {
		head := read(at, localSize)
		nameLength, extraLength := int(le.Uint16(head[26:])), int(le.Uint16(head[28:]))
		rest, start := read(at+localSize, nameLength+extraLength), at+int64(localSize+nameLength+extraLength)
		f := byStart[start]
		if string(head[:4]) != localHeader || f == nil {
			return fmt.Errorf("at byte %d the zip has something that its directory does not list", at)
		}
		isDescribed, packed := le.Uint16(head[6:])&hasDescriptor != 0, uint64(le.Uint32(head[18:]))
		if string(rest[:nameLength]) != f.Name || le.Uint16(head[8:]) != f.Method || hasSecondName(rest[nameLength:]) ||
			!isDescribed && packed != f.CompressedSize64 && packed != 0xFFFFFFFF {
			return fmt.Errorf("the zip describes %.200s in two ways", textfmt.Printable(f.Name))
		}
		if at = start + int64(f.CompressedSize64); isDescribed {
			if string(read(at, 4)) == descriptor {
				at += 4
			}
			// A checksum and two sizes, which have 4 or 8 bytes.
			if next := string(read(at+12, 4)); next == localHeader || next == directory {
				at += 12
			} else {
				at += 20
			}
		}
	}
	if len(files) > 0 && string(read(at, 4)) != directory {
		return fmt.Errorf("at byte %d the zip has something that its directory does not list", at)
	}
	return nil
}

func hasSecondName(extra []byte) bool {
	for ; len(extra) >= 4; extra = extra[min(len(extra), 4+int(le.Uint16(extra[2:]))):] {
		if le.Uint16(extra) == unicodePath {
			return true
		}
	}
	return false
}
