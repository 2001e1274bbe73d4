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

// decodeRecords returns the runs in data, and how many bytes were part of none.
func decodeRecords(data []byte) (runs []packet.Run, damaged int) {
	for len(data) > 0 {
		run, n := decodeRecord(data)
		if n > 0 {
			runs = append(runs, run)
		} else {
			n = 1 + bytes.Index(data[1:], []byte(recordMagic))
			if n == 0 {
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
