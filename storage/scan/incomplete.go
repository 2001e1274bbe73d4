package scan

import (
	"errors"
	"fmt"
	"slices"

	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/storage/cold"
)

// Incomplete is the error of a scan that has given all its rows but those of some cold files, which it cannot read.
type Incomplete struct {
	Files []*cold.FileError
}

func (e *Incomplete) Error() string {
	if len(e.Files) == 1 {
		return "the rows of a cold file had to be passed over: " + e.Files[0].Error()
	}
	return fmt.Sprintf("the rows of %s had to be passed over; radarchive verify lists them. The first: %v",
		textfmt.Count(int64(len(e.Files)), "cold file"), e.Files[0])
}

func (e *Incomplete) Unwrap() error { return e.Files[0] }

// IsIncomplete reports whether a scan has gone to its end, past files that it cannot read.
func IsIncomplete(err error) bool { return errors.As(err, new(*Incomplete)) }

// Absorb is for a caller that goes on after an incomplete scan. It notes that scan's files, and returns any other error.
func (e *Incomplete) Absorb(err error) error {
	other, ok := errors.AsType[*Incomplete](err)
	if !ok {
		return err
	}
	e.add(other.Files)
	return nil
}

func (e *Incomplete) add(files []*cold.FileError) {
	for _, f := range files {
		if !slices.ContainsFunc(e.Files, func(known *cold.FileError) bool { return known.Name == f.Name }) {
			e.Files = append(e.Files, f)
		}
	}
}

// Err is nil if no file was passed over.
func (e *Incomplete) Err() error {
	if len(e.Files) == 0 {
		return nil
	}
	return e
}
