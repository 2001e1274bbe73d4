package cli

import (
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/pflag"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/utc"
)

// value is a flag whose text is parsed by a function.
type value struct {
	kind, text string
	parse      func(text string) error
}

func (v *value) Type() string   { return v.kind }
func (v *value) String() string { return v.text }

func (v *value) Set(text string) error {
	v.text = text
	return v.parse(strings.TrimSpace(text))
}

// Func is a flag whose help calls its argument kind.
func Func(kind string, parse func(text string) error) pflag.Value {
	return &value{kind: kind, parse: parse}
}

// Choice is a flag that takes one of a few words.
func Choice(into *string, words ...string) pflag.Value {
	return &value{kind: strings.Join(words, "|"), text: *into, parse: func(text string) error {
		*into = text
		if !slices.Contains(words, text) {
			return errors.New("choose from " + strings.Join(words, ", "))
		}
		return nil
	}}
}

// Date is a flag that takes a day.
func Date(into *time.Time) pflag.Value {
	return Func("DAY", func(text string) (err error) {
		*into, err = time.Parse(time.DateOnly, text)
		if err != nil || !utc.IsPlausible(*into) {
			return errors.New("write a day from 1970 to 2200 as YYYY-MM-DD")
		}
		return nil
	})
}

var fixedOffset = regexp.MustCompile(`^(?:UTC|GMT)?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?$`)

// Zone is a flag that takes a time zone's name, or an offset such as +02:00.
func Zone(into **time.Location) pflag.Value {
	return Func("ZONE", func(text string) (err error) {
		if m := fixedOffset.FindStringSubmatch(text); m != nil {
			offset, _ := time.ParseDuration(m[1] + m[2] + "h0" + m[3] + "m") // the pattern has matched them
			*into = time.FixedZone("UTC"+offset.String(), int(offset.Seconds()))
		} else if *into, err = time.LoadLocation(text); err != nil {
			return errors.New("write a zone such as Europe/Madrid, or an offset such as +02:00")
		}
		return nil
	})
}

// Time is a flag that takes an instant, as nanoseconds since 1970.
func Time(into *int64) pflag.Value {
	return Func("TIME", func(text string) (err error) {
		*into, err = utc.Parse(text)
		return err
	})
}

// Speed is a flag that takes a multiple of the original pace, or "max", which it stores as 0.
func Speed(into *float64) pflag.Value {
	return Func("N|max", func(text string) (err error) {
		*into = 0
		if text == "max" {
			return nil
		}
		*into, err = strconv.ParseFloat(strings.TrimSuffix(text, "x"), 64)
		if err != nil || !(*into >= 0.001 && *into <= 1e9) {
			return errors.New("give a number from 0.001, such as 1 or 10, or max")
		}
		return nil
	})
}

// Size is a flag that takes bytes, such as 500MB.
func Size(into *int64) pflag.Value {
	v := &value{kind: "SIZE", parse: func(text string) error {
		n, err := humanize.ParseBytes(text)
		*into = int64(n)
		if err != nil || *into <= 0 {
			return errors.New("write a size such as 500MB or 2GiB")
		}
		return nil
	}}
	if *into != 0 {
		v.text = textfmt.Bytes(*into)
	}
	return v
}

// Age is a flag for how old data may get.
func Age(into *database.Age) pflag.Value {
	return Func("AGE", func(text string) (err error) {
		*into, err = database.ParseAge(text)
		return err
	})
}
