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

// params reads a request's parameters, and remembers the first that is wrong.
type params struct {
	unread url.Values
	err    error
}

func newParams(r *http.Request) *params {
	values, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		err = badRequest("the query is malformed: %v", err)
	}
	return &params{unread: values, err: err}
}

func (p *params) refuse(format string, args ...any) {
	p.err = cmp.Or(p.err, badRequest(format, args...))
}

// check returns the first error. It is called after the last read, and refuses any parameter that was not read: a
// misspelt filter must not pass for no filter.
func (p *params) check() error {
	for _, name := range slices.Sorted(maps.Keys(p.unread)) {
		p.refuse("there is no parameter %q", name)
	}
	return p.err
}

func (p *params) list(name string) []string {
	values := p.unread[name]
	delete(p.unread, name)
	for _, v := range values {
		if len(v) > 200 || !utf8.ValidString(v) || strings.ContainsRune(v, 0) {
			p.refuse("%s: give at most 200 bytes of text", name)
		}
	}
	return values
}

func (p *params) text(name string) string {
	values := p.list(name)
	if len(values) > 1 {
		p.refuse("%s: give it once", name)
	}
	return strings.TrimSpace(strings.Join(values, ""))
}

func (p *params) require(names ...string) {
	for _, name := range names {
		if strings.TrimSpace(p.unread.Get(name)) == "" {
			p.refuse("%s is required", name)
		}
	}
}

func (p *params) number(name string, fallback, low, high int64) int64 {
	text := p.text(name)
	if text == "" {
		return fallback
	}
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil || n < low || n > high {
		p.refuse("%s: give a whole number from %d to %d", name, low, high)
	}
	return n
}

func (p *params) decimal(name string, fallback, low, high float64) float64 {
	text := p.text(name)
	if text == "" {
		return fallback
	}
	n, err := strconv.ParseFloat(text, 64)
	inRange := n >= low && n <= high // false for NaN
	if err != nil || !inRange {
		p.refuse("%s: give a number from %g to %g", name, low, high)
	}
	return n
}

func (p *params) instant(name string) int64 {
	t, err := utc.Parse(p.text(name))
	year := time.Unix(0, t).UTC().Year()
	if err != nil {
		p.refuse("%s: %v", name, err)
	} else if year < 1969 || year > 2201 {
		p.refuse("%s: give a time from 1970 to 2200", name)
	}
	return t
}

// span reads from and to, which may be at most some days apart. With 0 days there is no limit.
func (p *params) span(days int64) utc.Span {
	p.require("from", "to")
	s := utc.Span{From: p.instant("from"), To: p.instant("to")}
	if s.From >= s.To {
		p.refuse("from must be before to")
	} else if days > 0 && s.To-s.From > days*int64(24*time.Hour) {
		p.refuse("from and to may be at most %s apart", textfmt.Count(days, "day"))
	}
	return s
}

// spanOrAll is all time if neither end is given.
func (p *params) spanOrAll(days int64) utc.Span {
	if !p.unread.Has("from") && !p.unread.Has("to") {
		return utc.AllTime
	}
	return p.span(days)
}

func (p *params) byReportTime() bool {
	by := p.text("by")
	if by != "" && by != replay.ByReceiveTime && by != replay.ByReportTime {
		p.refuse("by: choose from receive-time, report-time")
	}
	return by == replay.ByReportTime
}

func (p *params) sensor() sensor.ID {
	text := p.text("sensor")
	id, err := sensor.Parse(text)
	if text != "" && err != nil {
		p.refuse("sensor: %v", err)
	}
	return id
}
