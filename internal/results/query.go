// Package results runs SQL and prints its rows: as a table, CSV or JSON.
package results

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/radarchive/radarchive/internal/audit"
	"github.com/radarchive/radarchive/internal/database"
)

// Kind is as much of a column's type as printing it needs.
type Kind uint8

// Anything that is not one of the others is Text.
const (
	Text Kind = iota
	Number
	Boolean
	JSON
	Timestamp
	NumberList
	Interval
)

var valueKinds = map[uint32]Kind{
	pgtype.Int2OID: Number, pgtype.Int4OID: Number, pgtype.Int8OID: Number, pgtype.OIDOID: Number,
	pgtype.Float4OID: Number, pgtype.Float8OID: Number, pgtype.NumericOID: Number,
	pgtype.BoolOID: Boolean, pgtype.JSONOID: JSON, pgtype.JSONBOID: JSON, pgtype.TimestamptzOID: Timestamp,
	pgtype.Int2ArrayOID: NumberList, pgtype.Int4ArrayOID: NumberList, pgtype.Int8ArrayOID: NumberList,
	pgtype.IntervalOID: Interval,
}

// KindOf returns the kind of the type with an OID.
func KindOf(oid uint32) Kind { return valueKinds[oid] }

// ParseTime reads a Timestamp.
func ParseTime(text []byte) (time.Time, error) {
	return time.Parse("2006-01-02 15:04:05.999999-07", string(text))
}

// Column is a column of a query's result.
type Column struct {
	Name string
	Kind Kind
}

// Writer takes results as they arrive. Values are in PostgreSQL's text form, and nil for NULL.
type Writer interface {
	Begin(columns []Column) error
	Row(values [][]byte) error
	End() error
}

// Print runs a user's statements, writes their rows in one of Formats, and logs the tags of those that give none,
// such as "DELETE 3".
func Print(ctx context.Context, db *database.DB, sql, format string, to io.Writer) error {
	out := bufio.NewWriterSize(to, 64<<10)
	var tags []string
	err := db.Borrow(ctx, func(pg *pgconn.PgConn) (err error) {
		if err := audit.New(db).SignSession(ctx, pg); err != nil {
			return err
		}
		tags, err = run(ctx, pg, sql, NewWriter(format, out))
		return err
	})
	if err != nil {
		return withPosition(sql, err)
	}
	for _, tag := range tags {
		slog.Info(tag)
	}
	return out.Flush()
}

// run returns the tags of the statements that give no rows.
func run(ctx context.Context, pg *pgconn.PgConn, sql string, out Writer) (tags []string, err error) {
	results := pg.Exec(ctx, sql)
	for results.NextResult() {
		result := results.ResultReader()
		if len(result.FieldDescriptions()) == 0 {
			if tag, err := result.Close(); err == nil {
				tags = append(tags, tag.String())
			}
		} else if err := writeResult(result, out); err != nil {
			// Closing the reader would first read every row that is left.
			_ = pg.Conn().Close()
			_ = results.Close()
			return nil, err
		}
	}
	return tags, results.Close()
}

// PrintQuery is Print for one query of the program's own, with arguments.
func PrintQuery(
	ctx context.Context, db *database.DB, sql string, args pgx.NamedArgs, format string, to io.Writer,
) error {
	rows, err := db.Query(ctx, sql, database.Planned, pgx.QueryResultFormats{pgx.TextFormatCode}, args)
	if err != nil {
		return err
	}
	defer rows.Close()
	more := rows.Next()
	if err := rows.Err(); err != nil {
		return err
	}
	out := bufio.NewWriterSize(to, 64<<10)
	w := NewWriter(format, out)
	err = w.Begin(columnsOf(rows.FieldDescriptions()))
	for more && err == nil {
		err = w.Row(rows.RawValues())
		more = rows.Next()
	}
	if err := cmp.Or(err, rows.Err()); err != nil {
		return err
	}
	return cmp.Or(w.End(), out.Flush())
}

func columnsOf(fields []pgconn.FieldDescription) (columns []Column) {
	for _, f := range fields {
		columns = append(columns, Column{f.Name, valueKinds[f.DataTypeOID]})
	}
	return columns
}

func writeResult(result *pgconn.ResultReader, out Writer) error {
	if err := out.Begin(columnsOf(result.FieldDescriptions())); err != nil {
		return err
	}
	for result.NextRow() {
		if err := out.Row(result.Values()); err != nil {
			return err
		}
	}
	if _, err := result.Close(); err != nil {
		return err
	}
	return out.End()
}

// withPosition returns a server's error with its place in the statement and its hint.
func withPosition(sql string, err error) error {
	refusal := database.Refusal(err)
	if refusal == nil {
		return err
	}
	message := refusal.Message
	text := []rune(sql)
	if at := int(refusal.Position); at > 0 && at <= len(text) {
		before := string(text[:at-1])
		line := 1 + strings.Count(before, "\n")
		column := 1 + len([]rune(before[strings.LastIndex(before, "\n")+1:]))
		message += fmt.Sprintf(" (line %d, column %d)", line, column)
	}
	if refusal.Hint != "" {
		message += ". " + refusal.Hint
	}
	return errors.New(message)
}
