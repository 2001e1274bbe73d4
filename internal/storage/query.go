package storage

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
)

// ValueKind is as much of a column's type as printing it needs.
type ValueKind uint8

// Anything that is not one of the others is Text.
const (
	Text ValueKind = iota
	Number
	Boolean
	JSON
	Timestamp
	NumberList
	Interval
)

var valueKinds = map[uint32]ValueKind{
	pgtype.Int2OID: Number, pgtype.Int4OID: Number, pgtype.Int8OID: Number, pgtype.OIDOID: Number,
	pgtype.Float4OID: Number, pgtype.Float8OID: Number, pgtype.NumericOID: Number,
	pgtype.BoolOID: Boolean, pgtype.JSONOID: JSON, pgtype.JSONBOID: JSON, pgtype.TimestamptzOID: Timestamp,
	pgtype.Int2ArrayOID: NumberList, pgtype.Int4ArrayOID: NumberList, pgtype.Int8ArrayOID: NumberList,
	pgtype.IntervalOID: Interval,
}

// ResultColumn is a column of a query's result.
type ResultColumn struct {
	Name string
	Kind ValueKind
}

// ResultWriter takes results as they arrive. Values are in PostgreSQL's text form, and nil for NULL.
type ResultWriter interface {
	Begin(columns []ResultColumn) error
	Row(values [][]byte) error
	End() error
}

// Query runs a user's statements. It returns the tags of those that give no rows, such as "DELETE 3".
func (a *Archive) Query(ctx context.Context, sql string, out ResultWriter) (tags []string, err error) {
	conn, err := a.pool.Acquire(ctx)
	if err != nil {
		return nil, err
	}
	defer conn.Release()
	pg := conn.Conn().PgConn()
	results := pg.Exec(ctx, sql)
	for results.NextResult() {
		result := results.ResultReader()
		if len(result.FieldDescriptions()) > 0 {
			if err := writeResult(result, out); err != nil {
				// Closing the reader would first read every row that is left.
				_ = pg.Conn().Close()
				_ = results.Close()
				return tags, located(sql, err)
			}
		} else if tag, err := result.Close(); err == nil {
			tags = append(tags, tag.String())
		}
	}
	return tags, located(sql, results.Close())
}

func writeResult(result *pgconn.ResultReader, out ResultWriter) error {
	var columns []ResultColumn
	for _, f := range result.FieldDescriptions() {
		columns = append(columns, ResultColumn{f.Name, valueKinds[f.DataTypeOID]})
	}
	if err := out.Begin(columns); err != nil {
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

// located words a server's error with its place in the statement and its hint.
func located(sql string, err error) error {
	refusal := new(pgconn.PgError)
	if !errors.As(err, &refusal) {
		return err
	}
	message := refusal.Message
	if at, text := int(refusal.Position), []rune(sql); at > 0 && at <= len(text) {
		before := string(text[:at-1])
		message += fmt.Sprintf(" (line %d, column %d)", 1+strings.Count(before, "\n"), 1+len([]rune(before[strings.LastIndex(before, "\n")+1:])))
	}
	if refusal.Hint != "" {
		message += ". " + refusal.Hint
	}
	return errors.New(message)
}
