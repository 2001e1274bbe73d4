package database

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
)

// errorClass says whether an operation is worth retrying.
type errorClass uint8

const (
	permanent   errorClass = iota // nothing is known to help
	outage                        // it may work later
	overLimit                     // it may work when the server is less busy, or never
	lostRace                      // it may work at once
	refusedData                   // it will never work with these values
)

const codeReadOnly = "25006"

// CodeNoForeignServer is the SQLSTATE with which postgres_fdw fails to connect.
const CodeNoForeignServer = "08001"

// errorClasses is keyed by SQLSTATE, or else by its first two characters.
var errorClasses = map[string]errorClass{
	"08":         outage, // connection
	"53":         outage, // resources
	"57":         outage, // operator
	"58":         outage, // system
	codeReadOnly: outage, // a standby
	"25P03":      outage, // an idle transaction was ended

	"57014": overLimit, // statement_timeout
	"53400": overLimit, // temp_file_limit

	"40":    lostRace, // a deadlock
	"55P03": lostRace, // a lock was not available
	"42P01": lostRace, // no such table: a chunk was dropped
	"42704": lostRace, // no such object: the same

	"22": refusedData, // values
	"23": refusedData, // constraints
	"54": refusedData, // limits
}

func classOf(err error) errorClass {
	refusal := Refusal(err)
	switch {
	case err == nil:
		return permanent
	case refusal == nil:
		if isDisconnected(err) {
			return outage
		}
		return permanent
	case refusal.Code == CodeNoForeignServer: // the database itself is well
		return permanent
	case isDroppedChunk(refusal):
		return lostRace
	}
	return cmp.Or(errorClasses[refusal.Code], errorClasses[refusal.Code[:2]])
}

func isDisconnected(err error) bool {
	return errors.As(err, new(net.Error)) || errors.As(err, new(*pgconn.ConnectError)) ||
		pgconn.SafeToRetry(err) || errors.Is(err, pgconn.ErrConnClosed) ||
		errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, context.DeadlineExceeded)
}

// isDroppedChunk recognizes a dropped chunk under the codes that mostly mean something else.
func isDroppedChunk(refusal *pgconn.PgError) bool {
	const checkViolation, internalError = "23514", "XX000"
	switch refusal.Code {
	case checkViolation:
		return refusal.Routine == "ExecFindPartition"
	case internalError: // its text is never translated
		return strings.HasPrefix(refusal.Message, "could not open relation with OID") ||
			strings.HasPrefix(refusal.Message, "cache lookup failed for")
	}
	return false
}

// IsTransient reports whether an operation may succeed if it is tried again later, unchanged.
func IsTransient(err error) bool {
	return IsOutage(err) || IsLostRace(err) || classOf(err) == overLimit
}

// IsOutage reports whether the connection was lost, or that the server can serve nobody.
func IsOutage(err error) bool { return classOf(err) == outage }

// IsLostRace reports whether an operation lost to a deadlock, a lock or the drop of a chunk.
func IsLostRace(err error) bool { return classOf(err) == lostRace }

// IsRefusedData reports whether the database will never take the values that it was given.
func IsRefusedData(err error) bool { return classOf(err) == refusedData }

// Refusal returns the server's own error, or nil if there is none.
func Refusal(err error) *pgconn.PgError {
	refusal, _ := errors.AsType[*pgconn.PgError](err)
	return refusal
}

// HasCode reports whether the server refused with some SQLSTATE.
func HasCode(err error, code string) bool {
	refusal := Refusal(err)
	return refusal != nil && refusal.Code == code
}

// ErrStale says that work was based on something that has changed since. Doing it again cures that.
var ErrStale = errors.New("the archive changed while the batch was being made")

// RetryConflicts repeats work that has lost a race or gone stale, up to a limit.
func RetryConflicts(work func() error) (err error) {
	const maxAttempts = 20
	for range maxAttempts {
		err = work()
		if !errors.Is(err, ErrStale) && !IsLostRace(err) {
			break
		}
	}
	return err
}
