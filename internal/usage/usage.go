// Package usage marks the errors that lie in how a program was called, which end it with status 2.
package usage

import (
	"errors"
	"fmt"
)

type mistake struct{ error }

// Mark makes an error the caller's. It passes nil on.
func Mark(err error) error {
	if err == nil {
		return nil
	}
	return mistake{err}
}

// Errorf is Mark of a new error.
func Errorf(format string, args ...any) error { return mistake{fmt.Errorf(format, args...)} }

// IsMistake says whether an error has been marked.
func IsMistake(err error) bool { return errors.As(err, new(mistake)) }
