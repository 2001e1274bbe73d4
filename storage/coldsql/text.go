package coldsql

import (
	"context"
	"slices"
	"unicode/utf8"

	"github.com/radarchive/radarchive/internal/database"
)

// transcoder converts between UTF-8 and the encoding of a database that has another. It is nil for the rest.
// Nearly all text is ASCII, so the database itself can convert what is not.
type transcoder struct{ db *database.DB }

func newTranscoder(db *database.DB, encoding string) *transcoder {
	if encoding == "UTF8" || encoding == "SQL_ASCII" {
		return nil
	}
	return &transcoder{db: db}
}

func (t *transcoder) changes(text []byte) bool {
	return t != nil && slices.ContainsFunc(text, func(b byte) bool { return b >= utf8.RuneSelf })
}

func (t *transcoder) decode(ctx context.Context, text string) (decoded string, err error) {
	if !t.changes([]byte(text)) {
		return text, nil
	}
	err = t.db.QueryRow(ctx, `SELECT convert_from($1, getdatabaseencoding())`, []byte(text)).Scan(&decoded)
	return decoded, err
}

func (t *transcoder) encode(ctx context.Context, text []byte) (encoded []byte, err error) {
	if !t.changes(text) {
		return text, nil
	}
	err = t.db.QueryRow(ctx, `SELECT convert_to($1, getdatabaseencoding())`, t.db.Storable(string(text))).Scan(&encoded)
	return encoded, err
}
