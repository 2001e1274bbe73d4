package recording

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/radarchive/radarchive/internal/utc"
)

// A stamp's date and its time of day are sought apart, since logs put all sorts of things between them.
const (
	fraction   = `(?:[.,](\d+))?`
	offset     = `(Z|\s?UTC|\s?GMT|[+-]\d\d(?::?\d\d)?|\s[+-]\d\d:?\d\d)?`
	monthNames = `(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[a-z]*`
)

var (
	clockPattern   = regexp.MustCompile(`(?:^|\D)(\d\d?):(\d\d):(\d\d)(?:[.,:](\d+))?(?:\s?([AP])M\b)?` + offset)
	compactPattern = regexp.MustCompile(
		`(?:^|\D)((?:19|20|21)\d{6})[:T _-]?(\d\d)(\d\d)(\d\d)` + fraction + offset + `(?:\D|$)`)
	epochPattern = regexp.MustCompile(`(?:^|[^\w.])(1[1-9]\d{8}|[23]\d{9})(?:\.(\d+)|((?:\d{3}){0,3}))(?:[^\w.]|$)`)
	// Seconds since 1970 as a spreadsheet saves them. A comma that another follows separates columns.
	groupedPattern  = regexp.MustCompile(`(?:^|[^\w.,])([1-3](?:\d{9}|(?:[,.\pZ]\d{3}){3}))[.,](\d+)[\t;" ]`)
	exponentPattern = regexp.MustCompile(`(?:^|[^\w.])([1-3])[.,](\d+)[Ee]\+?0?9\b`)
	datePattern     = regexp.MustCompile(`(?i)(?:^|\D)(` +
		`\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|` +
		`(?:19|20|21)\d\d[01]\d[0-3]\d|` +
		`\d{1,4}[-/ ]` + monthNames + `[-/ ]\d{2,4}|` +
		monthNames + ` +\d\d?,? +\d{4}` +
		`)(?:\D|$)`)
	nonDigits      = regexp.MustCompile(`\D`)
	dateSeparators = strings.NewReplacer("-", " ", "/", " ", ",", "")
)

// dateLayouts are the ways to read a date whose separators have become spaces.
// Dots are used with the day first, or the year.
var dateLayouts = []string{
	"2006 1 2", "2006.1.2", "20060102", "2 1 2006", "1 2 2006", "2.1.2006", "2 1 06", "1 2 06", "06 1 2", "2.1.06",
	"2 Jan 2006", "2 January 2006", "Jan 2 2006", "January 2 2006", "2006 Jan 2", "2 Jan 06",
}

// stamps reads the time stamps of one log.
type stamps struct {
	// layouts are those that may be the log's. The first that fits is used.
	layouts []string
	// dates are the different ones so far, while surveying.
	dates     []string
	surveying bool
	// fault is what makes the surveyed stamps useless.
	fault  error
	latest string
	day    time.Time // that latest stands for
}

// cut finds a stamp in the text beside a packet, and returns the rest. Seconds since 1970 count only before the packet.
func (s *stamps) cut(text []byte, beforePacket bool) (p Packet, rest []byte, err error) {
	if len(text) < len("0:00:00") {
		return p, text, nil
	}
	if at := clockPattern.FindSubmatchIndex(text); at != nil {
		m := groups(text, at)
		rest = slices.Concat(text[:at[2]], []byte(" "), text[at[1]:])
		var date string
		if in := datePattern.FindSubmatchIndex(rest); in != nil {
			date = string(rest[in[2]:in[3]])
			rest = slices.Delete(rest, in[2], in[3])
		}
		p, err = s.combine(date, m[1:5], m[5], m[6])
		return p, rest, err
	}
	if at := compactPattern.FindSubmatchIndex(text); at != nil {
		m := groups(text, at)
		p, err = s.combine(m[1], m[2:6], "", m[6])
		return p, slices.Concat(text[:at[2]], []byte(" "), text[at[1]:]), err
	}
	if beforePacket {
		p, err = epoch(string(text))
		if s.surveying && err != nil {
			s.fault = err
			err = nil
		}
	}
	return p, text, err
}

// epoch finds seconds since 1970, or else returns a packet with no clock.
func epoch(text string) (Packet, error) {
	var seconds, fraction string
	if m := groupedPattern.FindStringSubmatch(text); m != nil {
		seconds = nonDigits.ReplaceAllString(m[1], "")
		fraction = m[2]
	} else if m := epochPattern.FindStringSubmatch(text); m != nil {
		seconds = m[1]
		fraction = m[2] + m[3]
	} else if m := exponentPattern.FindStringSubmatch(text); m != nil && len(m[2]) >= 9 {
		seconds = m[1] + m[2][:9]
		fraction = m[2][9:]
	} else if m != nil {
		return Packet{}, fmt.Errorf("its stamp %q has been rounded to more than a second, as a spreadsheet does",
			strings.TrimSpace(m[0]))
	}
	if number(seconds) < 1.1e9 { // a counter, rather than a time before 2004
		return Packet{}, nil
	}
	return Packet{Clock: DateAndTime, Time: number(seconds)*int64(time.Second) + nanoseconds(fraction)}, nil
}

func groups(text []byte, at []int) []string {
	all := make([]string, len(at)/2)
	for i := range all {
		if at[2*i] >= 0 {
			all[i] = string(text[at[2*i]:at[2*i+1]])
		}
	}
	return all
}

func number(digits string) int64 {
	n, _ := strconv.ParseInt(digits, 10, 64) // a pattern has matched them
	return n
}

func nanoseconds(fraction string) int64 { return number((fraction + "000000000")[:9]) }

// combine joins a date and a time. clock is the hours, minutes, seconds and their fraction, and half is "A", "P" or "".
func (s *stamps) combine(date string, clock []string, half, offset string) (Packet, error) {
	hour := number(clock[0])
	minute := number(clock[1])
	second := number(clock[2])
	if hour > 23 || minute > 59 || second > 60 || half != "" && hour > 12 {
		return Packet{}, fmt.Errorf("%q is not a time", strings.Join(clock[:3], ":"))
	}
	if half != "" {
		hour = hour%12 + 12*int64(strings.Count(half, "P"))
	}
	p := Packet{
		Clock:  TimeOfDay,
		Zoning: Local,
		Time:   (hour*3600+minute*60+second)*int64(time.Second) + nanoseconds(clock[3]),
	}
	if date == "" {
		return p, nil
	}
	if date != s.latest {
		days := readDate(date, s.layouts)
		if len(days) == 0 {
			return Packet{}, fmt.Errorf("%q is not a date", date)
		}
		s.latest = date
		s.day = days[0]
		if s.surveying {
			s.dates = append(s.dates, date)
		}
	}
	p.Clock = DateAndTime
	p.Time += s.day.UnixNano()
	offset = strings.ReplaceAll(strings.TrimSpace(offset), ":", "")
	if offset != "" {
		p.Zoning = Universal
		if offset[0] == '+' || offset[0] == '-' {
			sign := number(offset[:1] + "1")
			digits := offset[1:] + "00"
			minutes := number(digits[:2])*60 + number(digits[2:4])
			p.Time -= sign * minutes * int64(time.Minute)
		}
	}
	return p, nil
}

// readDate returns the different days that a date may stand for.
func readDate(date string, layouts []string) (days []time.Time) {
	date = strings.Join(strings.Fields(dateSeparators.Replace(date)), " ")
	for _, layout := range layouts {
		if day, err := time.Parse(layout, date); err == nil && utc.IsPlausible(day) && !slices.Contains(days, day) {
			days = append(days, day)
		}
	}
	return days
}

// chooseLayouts keeps the layouts that read the surveyed dates.
// If they still differ, the given date must say which is right.
func (s *stamps) chooseLayouts(given time.Time) error {
	s.surveying = false
	s.latest = ""
	if len(s.dates) == 0 {
		return s.fault
	}
	first := s.dates[0]
	narrow := func(keep func(layout string) bool) {
		kept := slices.DeleteFunc(slices.Clone(s.layouts), func(layout string) bool { return !keep(layout) })
		if len(kept) > 0 {
			s.layouts = kept
		}
	}
	if len(readDate(first, s.layouts)) == 1 {
		narrow(func(layout string) bool { return len(readDate(first, []string{layout})) > 0 })
		return nil
	}
	for _, date := range s.dates {
		narrow(func(layout string) bool { return len(readDate(date, []string{layout})) > 0 })
	}
	narrow(func(layout string) bool { return slices.ContainsFunc(readDate(first, []string{layout}), given.Equal) })
	if days := readDate(first, s.layouts); len(days) > 1 {
		return fmt.Errorf("its date %q can be read more than one way; say which with --date %s or --date %s",
			first, days[0].Format(time.DateOnly), days[1].Format(time.DateOnly))
	}
	return nil
}
