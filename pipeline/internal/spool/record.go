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
	Feed   string        `json:"feed"`
	Source string        `json:"source"`
	Import []byte        `json:"import,omitempty"`
	Dedup  bool          `json:"dedup,omitempty"`
	Origin packet.Origin `json:"origin,omitzero"`
}

func encodeRecord(run packet.Run) []byte {
	s := run.Stream
	info := streamInfo{Feed: textfmt.Printable(s.Feed), Source: textfmt.Printable(s.Source), Dedup: s.Dedup, Origin: s.Origin}
	if s.Import != (packet.StreamID{}) {
		info.Import = s.Import[:]
	}
	body, _ := json.Marshal(info) // these types always marshal
	body = append(append(body, '\n'), packet.EncodeGroup(run)...)
	record := binary.BigEndian.AppendUint32([]byte(recordMagic), uint32(len(body)))
	return append(binary.BigEndian.AppendUint32(record, crc32.Checksum(body, castagnoli)), body...)
}

// decodeRecords returns the runs in data, and how many bytes were part of none.
func decodeRecords(data []byte) (runs []packet.Run, damaged int) {
	for len(data) > 0 {
		run, n := decodeRecord(data)
		if n > 0 {
			runs = append(runs, run)
		} else {
			if n = 1 + bytes.Index(data[1:], []byte(recordMagic)); n == 0 {
				n = len(data)
			}
			damaged += n
		}
		data = data[n:]
	}
	return runs, damaged
}

func decodeRecord(data []byte) (run packet.Run, size int) {
	if len(data) < recordHeader || string(data[:len(recordMagic)]) != recordMagic {
		return run, 0
	}
	length, body := binary.BigEndian.Uint32(data[4:]), data[recordHeader:]
	if int64(length) > int64(len(body)) || crc32.Checksum(body[:length], castagnoli) != binary.BigEndian.Uint32(data[8:]) {
		return run, 0
	}
	var info streamInfo
	text, group, _ := bytes.Cut(body[:length], []byte("\n"))
	run, err := packet.DecodeGroup(group)
	if err != nil || json.Unmarshal(text, &info) != nil {
		return run, 0
	}
	run.Stream.Feed, run.Stream.Source, run.Stream.Dedup, run.Stream.Origin = info.Feed, info.Source, info.Dedup, info.Origin
	copy(run.Stream.Import[:], info.Import)
	return run, recordHeader + int(length)
}
