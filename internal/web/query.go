package web

import (
	"cmp"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/radarchive/radarchive/internal/replay"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/utc"
)

// query reads a request's parameters, and remembers the first that is wrong.
type query struct {
	unread url.Values
	err    error
}

func newQuery(r *http.Request) *query {
	values, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		err = badRequest("the query is malformed: %v", err)
	}
	return &query{values, err}
}

func (q *query) refuse(format string, args ...any) {
	q.err = cmp.Or(q.err, badRequest(format, args...))
}

// check comes after the last read. A misspelt filter must not pass for no filter.
func (q *query) check() error {
	for _, name := range slices.Sorted(maps.Keys(q.unread)) {
		q.refuse("there is no parameter %q", name)
	}
	return q.err
}

func (q *query) list(name string) []string {
	values := q.unread[name]
	delete(q.unread, name)
	for _, v := range values {
		if len(v) > 200 || !utf8.ValidString(v) || strings.ContainsRune(v, 0) {
			q.refuse("%s: give at most 200 bytes of text", name)
		}
	}
	return values
}

func (q *query) text(name string) string {
	values := q.list(name)
	if len(values) > 1 {
		q.refuse("%s: give it once", name)
	}
	return strings.TrimSpace(strings.Join(values, ""))
}

func (q *query) require(names ...string) {
	for _, name := range names {
		if strings.TrimSpace(q.unread.Get(name)) == "" {
			q.refuse("%s is required", name)
		}
	}
}

func (q *query) number(name string, fallback, least, most int64) int64 {
	text := q.text(name)
	if text == "" {
		return fallback
	}
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil || n < least || n > most {
		q.refuse("%s: give a whole number from %d to %d", name, least, most)
	}
	return n
}

func (q *query) decimal(name string, fallback, least, most float64) float64 {
	text := q.text(name)
	if text == "" {
		return fallback
	}
	n, err := strconv.ParseFloat(text, 64)
	if inRange := n >= least && n <= most; err != nil || !inRange {
		q.refuse("%s: give a number from %g to %g", name, least, most)
	}
	return n
}

func (q *query) instant(name string) int64 {
	t, err := utc.Parse(q.text(name))
	if year := time.Unix(0, t).UTC().Year(); err != nil {
		q.refuse("%s: %v", name, err)
	} else if year < 1969 || year > 2201 {
		q.refuse("%s: give a time from 1970 to 2200", name)
	}
	return t
}

// span reads from and to, which may be any distance apart if days is 0.
func (q *query) span(days int64) utc.Span {
	q.require("from", "to")
	s := utc.Span{From: q.instant("from"), To: q.instant("to")}
	if s.From >= s.To {
		q.refuse("from must be before to")
	} else if days > 0 && s.To-s.From > days*int64(24*time.Hour) {
		q.refuse("from and to may be at most %s apart", textfmt.Count(days, "day"))
	}
	return s
}

// spanOrAll is all time if neither end is given.
func (q *query) spanOrAll(days int64) utc.Span {
	if !q.unread.Has("from") && !q.unread.Has("to") {
		return utc.AllTime
	}
	return q.span(days)
}

func (q *query) byReportTime() bool {
	by := q.text("by")
	if by != "" && by != replay.ByReceiveTime && by != replay.ByReportTime {
		q.refuse("by: choose from receive-time, report-time")
	}
	return by == replay.ByReportTime
}

func (q *query) sensor() sensor.ID {
	text := q.text("sensor")
	id, err := sensor.Parse(text)
	if text != "" && err != nil {
		q.refuse("sensor: %v", err)
	}
	return id
}
