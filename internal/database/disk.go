package database

import (
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

const codeDiskFull = "53100"

// warnOfFullDisk logs the cause where it is seen, at most twice a minute. The server may then restart or shut down,
// and the errors that follow say only that.
func warnOfFullDisk(next pgconn.PgErrorHandler) pgconn.PgErrorHandler {
	var lastSaid atomic.Int64
	return func(conn *pgconn.PgConn, refusal *pgconn.PgError) bool {
		if refusal.Code == codeDiskFull {
			period := time.Now().Unix() / 30
			if lastSaid.Swap(period) != period {
				slog.Error("the database's disk is full: make room on it", "error", refusal.Message)
			}
		}
		return next(conn, refusal)
	}
}
