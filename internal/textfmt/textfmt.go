// Package textfmt puts numbers and outside text into messages.
package textfmt

import (
	"fmt"

	"github.com/dustin/go-humanize"
)

// Bytes formats a size.
func Bytes(n int64) string { return humanize.Bytes(uint64(n)) }

// Count formats a number of things: "1 packet", "44,085 packets".
func Count(n int64, thing string) string {
	if n != 1 {
		thing += "s"
	}
	return fmt.Sprintf("%s %s", humanize.Comma(n), thing)
}
