package cold

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold/location"
)

// The database never notes that a file is lost. Whoever reads it finds out, so one that is put back counts at once.

// ErrAbsent says that the location has none of the archive's files. That is no loss: its disk may not be mounted.
var ErrAbsent = errors.New("is its disk mounted? If it has moved, tell radarchive cold set")

// CheckPresent returns ErrAbsent if a location has no cold file at all.
func CheckPresent(ctx context.Context, at *location.Location) error {
	for _, folder := range []string{Heads, Catalogue + "/", Raw + "/", "tables/"} {
		names, err := at.List(ctx, folder)
		if err != nil || slices.ContainsFunc(names, HasColdExtension) {
			return err
		}
	}
	return fmt.Errorf("the cold tier is not at %s, which has none of its files: %w", at, ErrAbsent)
}

// FileError is about one file that is missing, damaged or in an archive storage class. The others can still be read.
type FileError struct {
	Name  string
	cause error
}

// Missing is the FileError of one that a listing lacks.
func Missing(name string) error {
	return &FileError{Name: name, cause: errors.New(name + " is missing")}
}

// IsUnreadable reports whether an error is a FileError.
func IsUnreadable(err error) bool { return errors.As(err, new(*FileError)) }

func (e *FileError) Unwrap() error { return e.cause }

// Day returns the file's midnight, unless it is a head.
func (e *FileError) Day() (midnight int64, found bool) { return DayOf(e.Name) }

// Error says what the file costs, and the remedy.
func (e *FileError) Error() string {
	day, _ := e.Day()
	switch {
	case errors.Is(e.cause, location.ErrArchived):
		return e.cause.Error()
	case strings.HasPrefix(e.Name, Raw+"/"):
		return fmt.Sprintf("%v. It has packets of %s: restore it from a backup, or import their recording again",
			e.cause, utc.Date(day))
	case strings.HasPrefix(e.Name, Catalogue+"/") || strings.HasPrefix(e.Name, "tables/"+Flights+"/"):
		return fmt.Sprintf("%v; radarchive cold move --rewrite-catalogue makes it anew", e.cause)
	}
	return fmt.Sprintf("%v. It has reports of %s: restore it from a backup, "+
		"or make it anew with radarchive rebuild --from %[2]s --to %s", e.cause, utc.Date(day), utc.Date(day+utc.Day))
}

// Explain takes the result of reading a file, and makes a FileError of a failure that is the file's own.
func (f *Files) Explain(ctx context.Context, at *location.Location, name string, err error) error {
	switch {
	case errors.Is(err, location.ErrArchived):
		return &FileError{Name: name, cause: err}
	case location.IsMissing(err):
		if err := CheckPresent(ctx, at); err != nil {
			return fmt.Errorf("read %s: %w", name, err)
		}
		return f.Damaged(name, err)
	case errors.Is(err, location.ErrDamaged):
		return f.Damaged(name, err)
	}
	return err
}

// Damaged returns the FileError of a file that is not as it was written, and has upkeep look at it.
func (f *Files) Damaged(name string, cause error) error {
	f.Suspect(name)
	return &FileError{Name: name, cause: cause}
}

// Suspect has this program's upkeep check some files, and repair those that need it.
func (f *Files) Suspect(names ...string) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.suspects == nil {
		f.suspects = map[string]bool{}
	}
	for _, name := range names {
		f.suspects[name] = true
	}
}

// Suspects returns the files that are still to be checked, in order.
func (f *Files) Suspects() []string {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	return slices.Sorted(maps.Keys(f.suspects))
}

// Checked takes a file off the Suspects.
func (f *Files) Checked(name string) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	delete(f.suspects, name)
}

// PacketsWithRows is SQL for the packets of a row p of cold_packets whose raw groups may have rows in its file f.
// cold_packets itself runs from a file's first packet to its last, and so also has some that never gave a row.
const PacketsWithRows = `(p.packets * (
	SELECT coalesce(range_agg(int8range(g.first_packet, g.first_packet + g.packets)), '{}') FROM raw_groups g
	WHERE g.stream_id = p.stream_id AND g.reports > 0 AND tstzrange(g.first_time, g.last_time, '[]') && f.times
	  AND g.first_received BETWEEN f.day - interval '24 hours' AND f.day + interval '48 hours'))`
