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

// fault is what an error says about trying again.
type fault uint8

const (
	lasting     fault = iota // nothing is known to help
	outage                   // it may work later
	overLimit                // it may work when the server is less busy, or never
	lostRace                 // it may work at once
	refusedData              // it will never work with these values
)

const readOnly = "25006"

// faults is by SQLSTATE, or else by its class.
var faults = map[string]fault{
	"08": outage, "53": outage, "57": outage, "58": outage, // connection, resources, operator, system
	readOnly: outage,                                            // a standby
	"25P03":  outage,                                            // an idle transaction was ended
	"57014":  overLimit,                                         // statement_timeout
	"53400":  overLimit,                                         // temp_file_limit
	"40":     lostRace,                                          // a deadlock
	"55P03":  lostRace,                                          // a lock was not available
	"42P01":  lostRace,                                          // no such table: a chunk was dropped
	"42704":  lostRace,                                          // no such object: the same
	"22":     refusedData, "23": refusedData, "54": refusedData, // values, constraints, limits
}

func faultOf(err error) fault {
	refusal := Refusal(err)
	switch {
	case err == nil:
		return lasting
	case refusal == nil:
		if isCutOff(err) {
			return outage
		}
		return lasting
	case isDroppedChunk(refusal):
		return lostRace
	}
	return cmp.Or(faults[refusal.Code], faults[refusal.Code[:2]])
}

func isCutOff(err error) bool {
	return errors.As(err, new(net.Error)) || errors.As(err, new(*pgconn.ConnectError)) || pgconn.SafeToRetry(err) || errors.Is(err, pgconn.ErrConnClosed) ||
		errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, context.DeadlineExceeded)
}

// isDroppedChunk knows the ways in which that is reported under a code that mostly means something else.
func isDroppedChunk(refusal *pgconn.PgError) bool {
	const checkViolation, internal = "23514", "XX000" // the second's text is never translated
	return refusal.Code == checkViolation && refusal.Routine == "ExecFindPartition" ||
		refusal.Code == internal && (strings.HasPrefix(refusal.Message, "could not open relation with OID") || strings.HasPrefix(refusal.Message, "cache lookup failed for"))
}

// IsTransient says that an operation may succeed if it is tried again later, unchanged.
func IsTransient(err error) bool { return IsOutage(err) || IsLostRace(err) || faultOf(err) == overLimit }

// IsOutage says that the connection was lost, or that the server can serve nobody.
func IsOutage(err error) bool { return faultOf(err) == outage }

// IsLostRace says that an operation lost to a deadlock, a lock or the drop of a chunk.
func IsLostRace(err error) bool { return faultOf(err) == lostRace }

// IsRefusedData says that the database will never take the values that it was given.
func IsRefusedData(err error) bool { return faultOf(err) == refusedData }

// Refusal returns the server's own error, or nil if there is none.
func Refusal(err error) *pgconn.PgError {
	refusal, _ := errors.AsType[*pgconn.PgError](err)
	return refusal
}

// HasCode says that the server refused with some SQLSTATE.
func HasCode(err error, code string) bool {
	refusal := Refusal(err)
	return refusal != nil && refusal.Code == code
}

// ErrStale says that work was based on something that has changed since. Doing it again cures that.
var ErrStale = errors.New("the archive changed while the batch was being made")

// RetryConflicts repeats work that has lost a race or gone stale, up to a limit.
func RetryConflicts(work func() error) (err error) {
	for range 20 {
		err = work()
		if !errors.Is(err, ErrStale) && !IsLostRace(err) {
			break
		}
	}
	return err
}
