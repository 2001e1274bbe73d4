package dating

import (
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"time"

	"github.com/radarchive/radarchive/internal/utc"
)

// PathDate is the day, and perhaps the time, that a file's path gives. Both are on the recorder's clock.
type PathDate struct {
	Day       time.Time
	timeOfDay int64
	hasTime   bool
}

// ErrUndated is the error for a file that has no date of its own, and none in its path.
var ErrUndated = errors.New(
	"the recording does not say on which day it was made; give the day of its start, in UTC, as --date YYYY-MM-DD")

// Pattern reads a date in a path. Its zero value stands for the forms that need no pattern.
type Pattern struct {
	text   string
	regexp *regexp.Regexp
}

var directives = map[rune]string{
	'Y': `(?P<Y>\d{4})`,
	'y': `(?P<y>\d\d)`,
	'm': `(?P<m>\d\d)`,
	'b': `(?P<b>[A-Za-z]{3})`,
	'd': `(?P<d>\d\d)`,
	'j': `(?P<j>\d{3})`,
	'H': `(?P<H>\d\d)`,
	'M': `(?P<M>\d\d)`,
	'S': `(?P<S>\d\d)`,
	'%': `%`,
}

// layouts gives each directive's layout for time.Parse.
var layouts = []struct{ directive, layout string }{
	{"Y", "2006"}, {"y", "06"}, {"m", "01"}, {"b", "Jan"}, {"d", "02"}, {"j", "002"},
	{"H", "15"}, {"M", "04"}, {"S", "05"},
}

// ParsePattern parses a pattern such as %y%m%d.
func ParsePattern(text string) (Pattern, error) {
	if text == "" {
		return Pattern{}, nil
	}
	expression := `(?:^|\D)`
	seen := ""
	escaped := false
	for _, c := range text {
		switch {
		case escaped && (directives[c] == "" || c != '%' && strings.ContainsRune(seen, c)):
			return Pattern{}, fmt.Errorf("date pattern %q: %%%c is unknown or given twice; "+
				"there are %%Y, %%y, %%m, %%b, %%d, %%j, %%H, %%M and %%S", text, c)
		case escaped:
			expression += directives[c]
			seen += string(c)
			escaped = false
		case c == '%':
			escaped = true
		case c == '*':
			expression += `[^/]*?`
		default:
			expression += regexp.QuoteMeta(string(c))
		}
	}
	hasYear := strings.ContainsAny(seen, "Yy")
	hasDay := strings.Contains(seen, "j") || strings.ContainsAny(seen, "mb") && strings.Contains(seen, "d")
	if escaped || !hasYear || !hasDay {
		return Pattern{}, fmt.Errorf("date pattern %q needs a year, a month and a day, as in %%y%%m%%d", text)
	}
	if text[0] != '%' {
		expression = strings.TrimPrefix(expression, `(?:^|\D)`)
	}
	compiled, err := regexp.Compile(expression)
	return Pattern{text, compiled}, err
}

// find returns the valid dates in a path, from left to right.
// Unless lenient is set, the only digits that may follow a date are those of a time.
func (p Pattern) find(path string, lenient bool) (found []PathDate) {
	for _, at := range p.regexp.FindAllStringSubmatchIndex(path, -1) {
		field := func(name string) (text string) {
			if i := p.regexp.SubexpIndex(name); i >= 0 {
				text = path[at[2*i]:at[2*i+1]]
			}
			return text
		}
		layout, date := "", ""
		for _, part := range layouts {
			if text := field(part.directive); text != "" {
				layout += " " + part.layout
				date += " " + text
			}
		}
		t, err := time.Parse(layout, date)
		n := PathDate{Day: t.Truncate(24 * time.Hour), hasTime: field("H") != ""}
		rest := path[at[1]:]
		n.timeOfDay = int64(t.Sub(n.Day))
		if !n.hasTime {
			n.readTime(rest)
		}
		runsOn := rest != "" && rest[0] >= '0' && rest[0] <= '9' && !n.hasTime
		if err == nil && utc.IsPlausible(t) && (lenient || !runsOn && t.Year() < 2100) {
			found = append(found, n)
		}
	}
	return found
}

var timeAfterDate = regexp.MustCompile(`^[-_T ./]?([01]\d|2[0-3])(?:[-_:.h]?([0-5]\d)(?:[-_:.m]?[0-5]\d)?)?(?:\D|$)`)

// readTime takes an hour alone only if it is joined to the date: set apart, it may be a counter.
func (n *PathDate) readTime(rest string) {
	if m := timeAfterDate.FindStringSubmatch(rest); m != nil && (m[2] != "" || strings.HasPrefix(rest, m[1])) {
		t, _ := time.ParseDuration(m[1] + "h0" + m[2] + "m") // the pattern has matched them
		n.timeOfDay = int64(t)
		n.hasTime = true
	}
}

func patterns(texts ...string) (all []Pattern) {
	for _, text := range texts {
		for _, separator := range []string{"", "-", "_", ".", "/"} {
			p, _ := ParsePattern(strings.ReplaceAll(text, " ", separator)) // a test reads each of them
			all = append(all, p)
		}
	}
	return all
}

var (
	usualPatterns = sync.OnceValue(func() []Pattern {
		return patterns("%Y %m %d", "%Y %m/%d", "%Y/%m %d", "%Y %b %d", "%d %b %Y", "%d %m %Y", "%m %d %Y")
	})
	// With two digits for the year, a name can always be read another way.
	shortPatterns = sync.OnceValue(func() []Pattern { return patterns("%y %m %d", "%d %m %y", "%m %d %y") })
)

// Read returns the date in a path. It never guesses between two.
func (p Pattern) Read(path string) (PathDate, error) {
	path = filepath.ToSlash(path)
	if p.regexp != nil {
		// The file's own name comes first, then more and more of its folders.
		for end := len(path); end > 0; {
			end = strings.LastIndexByte(path[:end], '/')
			if found := p.find(path[end+1:], true); len(found) > 0 {
				return found[0], nil
			}
		}
		return PathDate{}, fmt.Errorf("its path has no date of the form %s; check --date-pattern, or give --date", p.text)
	}
	var first PathDate
	var matched string
	for _, usual := range usualPatterns() {
		for _, n := range usual.find(path, false) {
			switch {
			case matched == "" || n.Day.Equal(first.Day) && n.hasTime:
				first = n
				matched = usual.text
			case !n.Day.Equal(first.Day):
				return PathDate{}, fmt.Errorf(
					"its path can be read as %s or as %s; say which with --date-pattern %s or %s, or give --date",
					first.Day.Format(time.DateOnly), n.Day.Format(time.DateOnly), matched, usual.text)
			}
		}
	}
	if matched != "" {
		return first, nil
	}
	var tries []string
	for _, short := range shortPatterns() {
		if found := short.find(filepath.Base(filepath.Dir(path))+"/"+filepath.Base(path), false); len(found) > 0 {
			tries = append(tries, fmt.Sprintf("--date-pattern %s for %s", short.text, found[0].Day.Format(time.DateOnly)))
		}
	}
	if len(tries) > 0 {
		return PathDate{}, fmt.Errorf("%w. If its name has the day, try %s", ErrUndated, strings.Join(tries, ", or "))
	}
	return PathDate{}, ErrUndated
}

func (p Pattern) String() string { return p.text }
