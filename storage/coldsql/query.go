package coldsql

import (
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/radarchive/radarchive/internal/utc"
)

// query is a cursor's SELECT on one foreign table.
type query struct {
	table string
	// span is the foreign table's range.
	span utc.Span
	// columns include receiptColumn.
	columns []string
	// conditions must all be true. They are SQL on the columns that are no domains.
	conditions []string
}

// receiptColumn is NULL in a report's row. See the domain _receipt.
const receiptColumn = "_receipt"

// These are parts of the SQL that postgres_fdw writes. It doubles a quote within a literal, also after an E.
const (
	identifier = `(?:"(?:[^"]|"")+"|\w+)`
	literal    = `'(?:[^']|'')*'`
)

var (
	selectStatement = regexp.MustCompile(
		`(?s)^SELECT (` + identifier + `(?:, ` + identifier + `)*) FROM (\w+)\."(-?\d+) (-?\d+)"(?: WHERE (.*))?$`)
	identifiers = regexp.MustCompile(identifier)
	// tokens has what is quoted whole, so that nothing within it is taken for another token.
	tokens = regexp.MustCompile(`(?s)` + literal + `|"(?:[^"]|"")+"|\$\d+| AND | OR |[()]`)
)

func parseQuery(sql string) (*query, error) {
	match := selectStatement.FindStringSubmatch(sql)
	if match == nil {
		return nil, errUnsupported(sql)
	}
	q := &query{table: match[2], span: utc.Span{From: nanoseconds(match[3]), To: nanoseconds(match[4])}}
	for _, name := range identifiers.FindAllString(match[1], -1) {
		q.columns = append(q.columns, unquote(name))
	}
	if match[5] != "" {
		q.conditions = split(match[5], " AND ")
	}
	// Anything else, such as an ORDER BY, would be left undone.
	for _, condition := range q.conditions {
		if unwrap(condition) == condition {
			return nil, errUnsupported(sql)
		}
	}
	return q, nil
}

func nanoseconds(microseconds string) int64 {
	n, _ := strconv.ParseInt(microseconds, 10, 64) // which gives the nearest if it is too large
	return utc.Of(time.UnixMicro(n))
}

func unquote(name string) string {
	if !strings.HasPrefix(name, `"`) {
		return name
	}
	return strings.ReplaceAll(name[1:len(name)-1], `""`, `"`)
}

// withParameters puts the values in place of $1 and the rest. A cast follows each.
func withParameters(sql string, values [][]byte) string {
	return tokens.ReplaceAllStringFunc(sql, func(token string) string {
		n, err := strconv.Atoi(strings.TrimPrefix(token, "$"))
		switch {
		case err != nil || n < 1 || n > len(values):
			return token
		case values[n-1] == nil:
			return "NULL"
		}
		return "'" + strings.ReplaceAll(string(values[n-1]), "'", "''") + "'"
	})
}

// split cuts SQL at a word wherever that is outside all parentheses.
func split(sql, word string) (parts []string) {
	depth, from := 0, 0
	for _, at := range tokens.FindAllStringIndex(sql, -1) {
		switch token := sql[at[0]:at[1]]; {
		case token == "(":
			depth++
		case token == ")":
			depth--
		case token == word && depth == 0:
			parts = append(parts, sql[from:at[0]])
			from = at[1]
		}
	}
	return append(parts, sql[from:])
}

// unwrap takes off the parentheses that enclose all of some SQL.
func unwrap(sql string) string {
	if !strings.HasPrefix(sql, "(") {
		return sql
	}
	depth := 0
	for _, at := range tokens.FindAllStringIndex(sql, -1) {
		switch sql[at[0]:at[1]] {
		case "(":
			depth++
		case ")":
			depth--
		}
		if depth == 0 && at[1] == len(sql) {
			return unwrap(sql[1 : len(sql)-1])
		}
		if depth == 0 {
			break
		}
	}
	return sql
}
