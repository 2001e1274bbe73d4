package archive

import (
	"hash/crc32"
	"time"
)

// SliceLength is as the SQL function slice_length. Reports are summarized in slices of time that are this long.
const SliceLength = int64(150 * time.Second)

// SliceOf is the start of the slice that a time is in.
func SliceOf(t int64) int64 { return t - (t%SliceLength+SliceLength)%SliceLength }

// Identity is the entry in summaries.identities for an address or a callsign.
func Identity(name string) int32 { return int32(crc32.ChecksumIEEE([]byte(name))) }
