package storage

import (
	"context"
	"errors"
	"io"
	"net"
	"slices"

	"github.com/jackc/pgx/v5/pgconn"
)

var (
	// ErrStale says that a batch was made from knowledge that has changed since. Making it again cures that.
	ErrStale = errors.New("the archive changed while the batch was being made")
	// ErrFenced says that a partition's stored offset is not the one that the batch began at.
	ErrFenced = errors.New("the partition was stored further by another archiver")
)

// IsOutage says that an operation may succeed if it is tried again later, unchanged.
func IsOutage(err error) bool {
	if refusal := new(pgconn.PgError); errors.As(err, &refusal) {
		// Connection, resources, operator and system errors; a standby; an idle transaction ended.
		return slices.Contains([]string{"08", "53", "57", "58"}, refusal.Code[:2]) ||
			slices.Contains([]string{"25006", "25P03"}, refusal.Code) || lostRace(err)
	}
	var network net.Error
	var connect *pgconn.ConnectError
	return errors.As(err, &network) || errors.As(err, &connect) || pgconn.SafeToRetry(err) || errors.Is(err, pgconn.ErrConnClosed) ||
		errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, context.DeadlineExceeded)
}

// IsRefusedData says that the database will never take the values that it was given.
func IsRefusedData(err error) bool {
	refusal := new(pgconn.PgError)
	return errors.As(err, &refusal) && slices.Contains([]string{"22", "23", "54"}, refusal.Code[:2]) && !lostRace(err)
}
