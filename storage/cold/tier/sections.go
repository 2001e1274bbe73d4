package tier

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/klauspost/compress/zstd"

	"github.com/radarchive/radarchive/storage/cold/columnar"
)

// A catalogue file is a zstd stream of text: a first line, and then sections.
// Each is a line of JSON with a table's name and columns,
// rows in the text format of COPY, and the line that ends a COPY. See docs/formats.md.

const (
	catalogueMagic = "radarchive catalogue 1\n"
	sectionEnd     = "\\.\n"
	// A server's own settings must not round a value or change its form.
	exactText = `SET LOCAL extra_float_digits = 1; SET LOCAL DateStyle = ISO;
		SET LOCAL IntervalStyle = postgres; SET LOCAL bytea_output = hex`
)

// section is some rows of a table.
type section struct {
	table string
	// rows is what follows FROM. In a day's file, {from} and {to} stand for its ends.
	rows string
	// without names the columns that are left out.
	without string
}

type heading struct {
	Table   string   `json:"table"`
	Columns []string `json:"columns"`
}

func writeSections(ctx context.Context, tx pgx.Tx, sections []section, fill *strings.Replacer, to io.Writer) error {
	out, err := zstd.NewWriter(to, zstd.WithEncoderConcurrency(1), zstd.WithEncoderLevel(zstd.SpeedBetterCompression),
		zstd.WithWindowSize(1<<20))
	if err != nil {
		return err
	}
	_, _ = io.WriteString(out, catalogueMagic) // Close reports what cannot be written
	for _, s := range sections {
		fields, err := columnar.Describe(ctx, tx, s.table)
		if err != nil {
			return err
		}
		h := heading{Table: s.table}
		for _, f := range fields {
			if !f.Generated && !slices.Contains(strings.Fields(s.without), f.Name) {
				h.Columns = append(h.Columns, f.Name)
			}
		}
		_ = json.NewEncoder(out).Encode(h)
		if _, err := tx.Conn().PgConn().
			CopyTo(ctx, out, `COPY (SELECT `+h.list()+` FROM `+fill.Replace(s.rows)+`) TO STDOUT`); err != nil {
			return fmt.Errorf("%s: %w", s.table, err)
		}
		_, _ = io.WriteString(out, sectionEnd)
	}
	return out.Close()
}

func (h heading) list() string {
	names := make([]string, len(h.Columns))
	for n, name := range h.Columns {
		names[n] = pgx.Identifier{name}.Sanitize()
	}
	return strings.Join(names, ", ")
}

func unpack(content io.Reader) (*zstd.Decoder, error) {
	return zstd.NewReader(content, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(64<<20))
}

// isWhole checks a catalogue file by the checksum that its compression has.
func isWhole(content []byte) bool {
	unpacked, err := unpack(bytes.NewReader(content))
	if err != nil {
		return false
	}
	defer unpacked.Close()
	size, err := io.Copy(io.Discard, unpacked)
	return err == nil && size > 0
}

// loadSections loads a file, whose tables must be among those of some sections. For each, destinations returns the
// tables that need its columns. The first gets its rows, and with none they are passed over.
func loadSections(
	ctx context.Context, tx pgx.Tx, content io.Reader, allowed []section, destinations func(table string) []string,
) error {
	unpacked, err := unpack(content)
	if err != nil {
		return err
	}
	defer unpacked.Close()
	in := &lines{Reader: bufio.NewReader(unpacked)}
	if first := in.next(); in.err == nil && string(first) != catalogueMagic {
		return errors.New("it is damaged, or in a format of a later release")
	}
	for line := in.next(); in.err == nil; line = in.next() {
		var h heading
		if json.Unmarshal(line, &h) != nil ||
			!slices.ContainsFunc(allowed, func(s section) bool { return s.table == h.Table }) {
			return errors.New("it is damaged, or has a table of a later release")
		}
		if err := h.load(ctx, tx, in, destinations(h.Table)); err != nil {
			return cmp.Or(in.err, err)
		}
	}
	if !errors.Is(in.err, io.EOF) {
		return in.err
	}
	return nil
}

func (h heading) load(ctx context.Context, tx pgx.Tx, rows *lines, tables []string) error {
	if len(tables) == 0 {
		_, err := io.Copy(io.Discard, struct{ io.Reader }{rows}) // without the buffer's WriteTo, which knows no sections
		return err
	}
	for _, table := range tables {
		if err := h.addUnknownColumns(ctx, tx, table); err != nil {
			return err
		}
	}
	_, err := tx.Conn().PgConn().CopyFrom(ctx, rows, `COPY `+tables[0]+` (`+h.list()+`) FROM STDIN`)
	return err
}

// addUnknownColumns keeps, as text, those that a user had added.
func (h heading) addUnknownColumns(ctx context.Context, tx pgx.Tx, table string) error {
	fields, err := columnar.Describe(ctx, tx, table)
	for _, name := range h.Columns {
		if err == nil && !slices.ContainsFunc(fields, func(f columnar.Field) bool { return f.Name == name }) {
			_, err = tx.Exec(ctx, `ALTER TABLE `+table+` ADD `+pgx.Identifier{name}.Sanitize()+` text`)
		}
	}
	return err
}

// lines reads a catalogue file. As an io.Reader, it ends with each section.
type lines struct {
	*bufio.Reader
	// rest is what is left of a row, and ended says that the line after the last row has been read.
	rest  []byte
	ended bool
	err   error
}

func (l *lines) next() (line []byte) {
	if l.err == nil {
		line, l.err = l.ReadBytes('\n')
	}
	return line
}

func (l *lines) Read(p []byte) (n int, err error) {
	for n < len(p) && !l.ended {
		if len(l.rest) == 0 {
			l.rest = l.next()
			if errors.Is(l.err, io.EOF) {
				l.err = io.ErrUnexpectedEOF
			}
			if l.err != nil {
				return 0, l.err
			}
			l.ended = string(l.rest) == sectionEnd
			if l.ended {
				l.rest = nil
			}
		}
		count := copy(p[n:], l.rest)
		n, l.rest = n+count, l.rest[count:]
	}
	if n == 0 && l.ended {
		l.ended = false
		return 0, io.EOF
	}
	return n, nil
}
