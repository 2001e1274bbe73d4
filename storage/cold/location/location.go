package location

import (
	"bufio"
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"strings"
)

var (
	// ErrDamaged says that a cold file is not as it was written, or is gone.
	ErrDamaged = errors.New("a cold file is damaged")
	// ErrUnavailable says that the location's server may answer later.
	ErrUnavailable = errors.New("the cold tier is unavailable")
	// ErrArchived says that a cold file is whole, but in a storage class such as Glacier, from which it cannot be read.
	ErrArchived = errors.New("a cold file is in an archive storage class")
)

// store is what a folder and a bucket both do. Names have forward slashes.
type store interface {
	// put shows the file whole or not at all.
	put(ctx context.Context, name string, fill func(io.Writer) error) error
	// open reads to the end if size is negative.
	open(ctx context.Context, name string, offset, size int64) (io.ReadCloser, error)
	list(ctx context.Context, prefix string) ([]string, error)
	// remove is told if an earlier call has hidden a version.
	remove(ctx context.Context, prefix string, hidden bool) (*Kept, error)
}

// Location is safe for concurrent use.
type Location struct {
	// Spare, if set before the first use, returns the content of a file from elsewhere, or nil.
	// Read and ReadPart turn to it for a file that the store has lost.
	Spare func(ctx context.Context, name string) []byte

	name  string
	store store
}

// Open takes a folder or s3://BUCKET/PREFIX, and touches neither yet.
func Open(name string) (*Location, error) {
	if rest, found := strings.CutPrefix(name, "s3://"); found {
		b, err := newBucket(rest)
		return &Location{name: "s3://" + strings.TrimRight(rest, "/"), store: b}, err
	}
	// A slash too few must not make a folder called s3: on the local disk.
	if strings.TrimSpace(name) == "" || strings.Contains(name, "://") || strings.HasPrefix(strings.ToLower(name), "s3:") {
		return nil, errors.New("a cold location is a folder, or s3://BUCKET/PREFIX; " +
			"AWS_ENDPOINT_URL names another server than Amazon's")
	}
	path, err := filepath.Abs(name)
	return &Location{name: path, store: folder(path)}, err
}

func (l *Location) String() string { return l.name }

// Syncs says that a file outlasts a power cut as soon as it is written. No reply of an S3 server proves that.
func (l *Location) Syncs() bool {
	_, isFolder := l.store.(folder)
	return isFolder
}

// Path is a file's whole name, for people.
func (l *Location) Path(name string) string { return l.name + "/" + name }

// Error is a location's failure. It hides its cause from errors.As, so that a network's fault is not taken for the
// database's.
type Error struct {
	text                               string
	missing, outage, damaged, archived bool
}

func (e *Error) Error() string { return e.text }

// Is takes a file that is gone for a damaged one.
func (e *Error) Is(target error) bool {
	return target == ErrDamaged && (e.damaged || e.missing) ||
		target == ErrUnavailable && e.outage ||
		target == ErrArchived && e.archived
}

// Unavailable names the cold tier to package retry, if the error is an outage.
func (e *Error) Unavailable() string {
	if e.outage {
		return "the cold tier"
	}
	return ""
}

// IsMissing says that a file is not there.
func IsMissing(err error) bool {
	e, ok := errors.AsType[*Error](err)
	return ok && e.missing
}

func (l *Location) failure(ctx context.Context, verb, name string, err error) error {
	if err == nil {
		return nil
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if isArchived(err) {
		return &Error{archived: true, text: l.Path(name) + " is in an archive storage class, such as Glacier, " +
			"and cannot be read (InvalidObjectState). Restore it at the store, as with aws s3api restore-object, " +
			"and have the bucket's lifecycle rules use only classes that can be read at once"}
	}
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		err = inner.Err
	}
	failure := &Error{
		text:    fmt.Sprintf("%s %s: %v", verb, l.Path(name), err),
		missing: errors.Is(err, fs.ErrNotExist) || isNoSuchKey(err),
		outage:  isOutage(err),
	}
	if failure.outage {
		failure.text = ErrUnavailable.Error() + ": " + failure.text
	}
	return failure
}

// File is one that has been written.
type File struct {
	Name   string
	Bytes  int64
	SHA256 []byte
}

type counter int64

func (c *counter) Write(p []byte) (int, error) {
	*c += counter(len(p))
	return len(p), nil
}

// Write stores a file, reads it back, and compares the two.
func (l *Location) Write(ctx context.Context, name string, fill func(io.Writer) error) (File, error) {
	f, hash := File{Name: name}, sha256.New()
	err := l.store.put(ctx, name, func(file io.Writer) error {
		out := bufio.NewWriterSize(io.MultiWriter(file, hash, (*counter)(&f.Bytes)), 256<<10)
		err := fill(out)
		if failure := out.Flush(); failure != nil || err == nil { // a failure to write stays with the buffer
			return failure
		}
		return unfilled{err}
	})
	if own, ok := errors.AsType[unfilled](err); ok {
		return f, own.error
	} else if err != nil {
		return f, l.failure(ctx, "write", name, err)
	}
	f.SHA256 = hash.Sum(nil)
	return f, l.Copy(ctx, f, io.Discard)
}

// Duplicate writes a file again under another name.
func (l *Location) Duplicate(ctx context.Context, from, to string) (File, error) {
	return l.Write(ctx, to, func(w io.Writer) error { return l.Copy(ctx, File{Name: from}, w) })
}

// unfilled is a failure of what was to give a file its content.
type unfilled struct{ error }

// Copy reads a file to its end. If it has a checksum that it does not match, the error is ErrDamaged.
func (l *Location) Copy(ctx context.Context, f File, to io.Writer) error {
	hash := sha256.New()
	if err := l.copy(ctx, f.Name, 0, -1, io.MultiWriter(hash, to)); err != nil {
		return err
	}
	return l.checkSum(f, hash.Sum(nil))
}

func (l *Location) checkSum(f File, sum []byte) error {
	if f.SHA256 != nil && !bytes.Equal(sum, f.SHA256) {
		return &Error{text: l.Path(f.Name) + " is damaged: its checksum does not match", damaged: true}
	}
	return nil
}

// Read is like Copy, but reads straight into memory.
func (l *Location) Read(ctx context.Context, f File) ([]byte, error) {
	content := bytes.NewBuffer(make([]byte, 0, f.Bytes+bytes.MinRead))
	err := l.copy(ctx, f.Name, 0, -1, content)
	if err == nil {
		sum := sha256.Sum256(content.Bytes())
		err = l.checkSum(f, sum[:])
	}
	if errors.Is(err, ErrDamaged) {
		if spare := l.spare(ctx, f.Name); spare != nil {
			return spare, nil
		}
	}
	return content.Bytes(), err
}

func (l *Location) spare(ctx context.Context, name string) []byte {
	if l.Spare == nil {
		return nil
	}
	return l.Spare(ctx, name)
}

// ReadPart returns fewer bytes if the file ends before them.
func (l *Location) ReadPart(ctx context.Context, name string, offset, size int64) ([]byte, error) {
	content := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
	err := l.copy(ctx, name, offset, size, content)
	if errors.Is(err, ErrDamaged) || err == nil && int64(content.Len()) < size {
		if spare := l.spare(ctx, name); int64(len(spare)) >= offset+size {
			return spare[offset : offset+size], nil
		}
	}
	return content.Bytes(), err
}

func (l *Location) copy(ctx context.Context, name string, offset, size int64, to io.Writer) error {
	in, err := l.store.open(ctx, name, offset, size)
	if err == nil {
		defer in.Close()
		_, err = io.Copy(to, in)
	}
	return l.failure(ctx, "read", name, err)
}

// List returns the names that begin with a prefix, in order.
func (l *Location) List(ctx context.Context, prefix string) ([]string, error) {
	names, err := l.store.list(ctx, prefix)
	return names, l.failure(ctx, "list", prefix, err)
}

// Remove deletes the files whose names begin with a prefix, with their older versions and what is left of unfinished ones.
// A version that the store keeps is hidden from listings. Otherwise the result is nil.
func (l *Location) Remove(ctx context.Context, prefix string) (*Kept, error) {
	kept, err := l.store.remove(ctx, prefix, false)
	return kept, l.failure(ctx, "delete", prefix, err)
}

// RemoveKept is Remove for what the store has kept before. That counts as kept until it is seen to be gone.
func (l *Location) RemoveKept(ctx context.Context, prefix string) (*Kept, error) {
	kept, err := l.store.remove(ctx, prefix, true)
	return kept, l.failure(ctx, "delete", prefix, err)
}

// RemoveUnfinished deletes what killed writers have left in a folder, of files whose names begin with a prefix.
func (l *Location) RemoveUnfinished(ctx context.Context, prefix string) error {
	if f, isFolder := l.store.(folder); isFolder {
		return l.failure(ctx, "delete", prefix, f.removeUnfinished(ctx, prefix))
	}
	return nil
}

// Probe tries to list, read and delete in a bucket. The warning says why old versions could not be deleted there.
func (l *Location) Probe(ctx context.Context) (warning string, err error) {
	if b, isBucket := l.store.(*bucket); isBucket {
		warning, err = b.probe(ctx)
	}
	return warning, l.failure(ctx, "try", "", err)
}
