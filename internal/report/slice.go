package report

import (
	"hash/crc32"
	"strconv"
	"strings"
	"time"

	"github.com/radarchive/radarchive/internal/utc"
)

// SliceLength is as the SQL function slice_length. Reports are summarized in slices of time that are this long.
const SliceLength = int64(150 * time.Second)

// SliceOf is the start of the slice that a time is in.
func SliceOf(t int64) int64 { return utc.Floor(t, SliceLength) }

// Identity is the entry in slices.identities for an address or a callsign: the address as a number, or a checksum.
func Identity(name string) int32 {
	if address, err := strconv.ParseUint(name, 16, 24); err == nil && len(name) == 6 {
		return int32(address)
	}
	return int32(crc32.ChecksumIEEE([]byte(strings.ToUpper(name))))
}
