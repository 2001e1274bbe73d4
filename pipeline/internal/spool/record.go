package spool

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"hash/crc32"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/textfmt"
)

// A record is a run: see docs/formats.md.
const (
	recordMagic  = "RAS\x01"
	recordHeader = len(recordMagic) + 4 + crc32.Size
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// streamInfo is what a raw group does not say about its stream.
type streamInfo struct {
	Feed       string        `json:"feed"`
	Source     string        `json:"source"`
	Import     []byte        `json:"import,omitempty"`
	KeepCopies bool          `json:"keep_copies,omitempty"`
	Origin     packet.Origin `json:"origin,omitzero"`
}

func encodeRecord(run packet.Run) []byte {
	s := run.Stream
	info := streamInfo{
		Feed:       textfmt.Printable(s.Feed),
		Source:     textfmt.Printable(s.Source),
		KeepCopies: s.KeepCopies,
		Origin:     s.Origin,
	}
	if s.Import != (packet.StreamID{}) {
		info.Import = s.Import[:]
	}
	body, _ := json.Marshal(info) // these types always marshal
	body = append(body, '\n')
	body = append(body, packet.EncodeGroup(run)...)
	record := binary.BigEndian.AppendUint32([]byte(recordMagic), uint32(len(body)))
	record = binary.BigEndian.AppendUint32(record, crc32.Checksum(body, castagnoli))
	return append(record, body...)
}

// damage is bytes that are part of no record.
type damage struct {
	data []byte
	// after is how many runs come before it.
	after int
}

// decodeRecords returns the runs in data, and what lies between them.
func decodeRecords(data []byte) (runs []packet.Run, damaged []damage) {
	for len(data) > 0 {
		run, n := decodeRecord(data)
		if n > 0 {
			runs = append(runs, run)
		} else {
			n = 1 + bytes.Index(data[1:], []byte(recordMagic))
			if n == 0 {
				n = len(data)
			}
			damaged = append(damaged, damage{data: data[:n], after: len(runs)})
		}
		data = data[n:]
	}
	return runs, damaged
}

// isTorn reports whether it is the start of a record, as a crash leaves at the end of a segment.
func (d damage) isTorn() bool {
	return len(d.data) < recordHeader || bytes.HasPrefix(d.data, []byte(recordMagic)) && d.lacks() > 0
}

// lacks returns how much shorter it is than its header says.
func (d damage) lacks() int64 {
	return int64(binary.BigEndian.Uint32(d.data[4:])) - int64(len(d.data)-recordHeader)
}

// feed returns whose record it was, or "" if that cannot be read or there may have been several.
func (d damage) feed() string {
	if len(d.data) < recordHeader || d.lacks() != 0 {
		return ""
	}
	text, _, _ := bytes.Cut(d.data[recordHeader:], []byte("\n"))
	var info streamInfo
	_ = json.Unmarshal(text, &info) // it then has no feed
	return info.Feed
}

func decodeRecord(data []byte) (run packet.Run, size int) {
	if len(data) < recordHeader || string(data[:len(recordMagic)]) != recordMagic {
		return run, 0
	}
	length := binary.BigEndian.Uint32(data[4:])
	checksum := binary.BigEndian.Uint32(data[8:])
	body := data[recordHeader:]
	if int64(length) > int64(len(body)) || crc32.Checksum(body[:length], castagnoli) != checksum {
		return run, 0
	}
	var info streamInfo
	text, group, _ := bytes.Cut(body[:length], []byte("\n"))
	run, err := packet.DecodeGroup(group)
	if err != nil || json.Unmarshal(text, &info) != nil {
		return run, 0
	}
	run.Stream.Feed = info.Feed
	run.Stream.Source = info.Source
	run.Stream.KeepCopies = info.KeepCopies
	run.Stream.Origin = info.Origin
	copy(run.Stream.Import[:], info.Import)
	return run, recordHeader + int(length)
}
