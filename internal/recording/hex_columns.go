package recording

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
)

// columns tells a channel's name from the other things that follow the packets of a log: lengths, counters and clocks.
type columns struct {
	surveying bool
	all       []column
}

// column is what has stood in one place after the packet.
type column struct {
	values         map[string]bool
	lines, lengths int
}

var (
	// measurePattern is a number that no one would call a channel.
	measurePattern = regexp.MustCompile(`^[+-]?(\d{6,}|\d+\.\d{3,})$`)
	labelPattern   = regexp.MustCompile(`(?i)^(-|:|len|length|size|bytes?|octets?|seq|no|count)[:=.]?$`)
)

// channel returns the words that name one, and whether those are all of them.
func (c *columns) channel(words [][]byte, length int) (name string, whole bool) {
	var kept [][]byte
	for i, word := range words {
		if c.surveying {
			c.note(i, word, length)
		}
		other := i < len(c.all) && c.all[i].isLengthOrCounter() || labelPattern.Match(word) || measurePattern.Match(word)
		if !other {
			kept = append(kept, word)
		}
	}
	return string(bytes.Join(kept, []byte(" "))), len(kept) == len(words)
}

func (c *columns) note(i int, word []byte, length int) {
	if i == len(c.all) {
		c.all = append(c.all, column{values: map[string]bool{}})
	}
	col := &c.all[i]
	col.values[string(word)] = true
	col.lines++
	n, err := strconv.Atoi(string(bytes.TrimSuffix(withoutLabel(word), []byte("B"))))
	if err == nil && (n == length || n == length+hdlcHeader) {
		col.lengths++
	}
}

func isNumber(value string) bool {
	_, err := strconv.ParseFloat(string(withoutLabel([]byte(value))), 64)
	return err == nil
}

// isLengthOrCounter reports whether the column is no channel's name. It allows for a counter that wraps,
// and for a short log that has a line for each of a few channels.
func (c column) isLengthOrCounter() bool {
	different := len(c.values)
	if c.lengths*10 >= c.lines*9 || different > 32 && 2*different > c.lines {
		return true
	}
	if different < c.lines || c.lines < 3 {
		return false
	}
	for value := range c.values {
		if !isNumber(value) {
			return c.lines >= 8
		}
	}
	return true
}

// mayBeCounter reports whether a column has had a new number on every line, but on too few lines to be sure.
func (c *columns) mayBeCounter() bool {
	return slices.ContainsFunc(c.all, func(col column) bool {
		for value := range col.values {
			if !isNumber(value) || measurePattern.MatchString(value) {
				return false
			}
		}
		return len(col.values) == col.lines && !col.isLengthOrCounter()
	})
}
