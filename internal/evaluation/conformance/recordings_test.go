package conformance_test

import (
	"bytes"
	"errors"
	"io"
	"os"
	"slices"
	"testing"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/recording"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/utc"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// loadRecording makes a stream of each channel. Packets with no stamp get the time of their first record.
func loadRecording(tb testing.TB, name string) *memoryGroups {
	file, err := os.Open(ts.Recording(tb, name))
	if err != nil {
		tb.Fatal(err)
	}
	defer file.Close()
	definitions := new(catalog.Catalog)
	reader, err := recording.NewReader(file, recording.Options{Decodes: edition.NewValidator(definitions)})
	var runs []packet.Run
	for now := noon.UnixNano(); err == nil; {
		var p recording.Packet
		if p, err = reader.Read(); err != nil || p.Damage != "" {
			continue
		}
		switch p.Clock {
		case recording.DateAndTime:
			now = p.Time
		case recording.TimeOfDay:
			now = utc.Nearest(now, p.Time, utc.Day)
		default:
			now = timeOf(definitions, p.Data, now)
		}
		i := slices.IndexFunc(runs, func(r packet.Run) bool { return r.Stream.Feed == p.Channel })
		if i < 0 {
			i, runs = len(runs), append(runs, packet.Run{Stream: packet.Stream{Feed: p.Channel, Origin: packet.Origin{Estimated: p.Clock < recording.TimeOfDay}}})
		}
		runs[i].Packets = append(runs[i].Packets, packet.Packet{Time: now, Data: bytes.Clone(p.Data)})
	}
	if !errors.Is(err, io.EOF) {
		tb.Fatal(err)
	}
	return storeInMemory(packet.MaxRunPackets, runs...)
}

func timeOf(definitions *catalog.Catalog, block []byte, last int64) int64 {
	var decoded codec.Block
	if category := definitions.Category(block[0]); category != nil && decoded.Fits(category.Latest(), block) && len(decoded.Records) > 0 {
		if v, ok := decoded.Records[0].TimeOfDay(); ok {
			return utc.Nearest(last, report.Nanoseconds(v), utc.Day)
		}
	}
	return last
}

func (s *memoryGroups) subjects(category int) (subjects []evaluation.Subject) {
	for _, g := range slices.Concat(s.streams...) {
		for _, id := range g.Sensors {
			subjects = append(subjects, evaluation.Subject{Sensor: id, Category: category})
		}
	}
	return subjects
}

// The counts are an independent decoder's. A rule that is not named is broken by no record.
func TestRealRecordings(t *testing.T) {
	for _, want := range []struct {
		file, edition   string
		category        int
		checked, broken map[int]int64
		notes           map[int]string
	}{
		{
			file: "barcelona-048.ast", category: 48, edition: "1.25", checked: map[int]int64{4: 44085, 26: 42143}, broken: map[int]int64{40: 1, 41: 537},
			// Note 1 of 5.2.10 gives G another meaning in Mode S, so these six break nothing.
			notes: map[int]string{19: "6 records of Mode S had L and G set", 44: "20 records had a broadcast of register 2,0"},
		},
		{file: "jahorina-048.raw", category: 48, edition: "1.25", checked: map[int]int64{4: 2099}, notes: map[int]string{44: "3 records had a broadcast of register 2,0"}},
		{file: "saenz-pena-048.pcap", category: 48, edition: "1.25", checked: map[int]int64{4: 3541, 8: 3541, 38: 0}},
		{file: "cordoba-048.pcap", category: 48, edition: "1.25", checked: map[int]int64{4: 3803}, notes: map[int]string{18: "120 records had the maker's code 97"}},
		{file: "croatia-048.pcap", category: 48, checked: map[int]int64{4: 128}, broken: map[int]int64{32: 50}, notes: map[int]string{37: "at most 0.25 NM"}},
		{file: "spain-acas-048.gps", category: 48, edition: "1.25", checked: map[int]int64{4: 1830}, broken: map[int]int64{42: 879}},
		// 29 records with no detection lack the L that 5.2.10 asks for, and 5 ends of Mode S tracks have no Mode S items.
		// One record without 240 begins a new track, before the identification has been read.
		{file: "xian-048.txt", category: 48, edition: "1.25", checked: map[int]int64{4: 610, 9: 610 - 38}, broken: map[int]int64{7: 10, 8: 1, 20: 29, 38: 5, 39: 5, 41: 5}},
		{file: "xian-048.txt", category: 48, broken: map[int]int64{7: 10, 8: 1, 20: 29}, notes: map[int]string{38: "5 records ended a track without it"}},
		{file: "ref-048.ast", category: 48, checked: map[int]int64{4: 1}},
		{file: "barcelona-021-ed2.1.ast", category: 21, checked: map[int]int64{46: 6380, 50: 834}, broken: map[int]int64{51: 2}},
		{file: "barcelona-021-ed0.23.ast", category: 21, checked: map[int]int64{46: 0}, notes: map[int]string{46: "edition 0.23 does not have"}},
		{file: "ref-021.ast", category: 21, checked: map[int]int64{46: 2}},
		{file: "tracker-062.ff", category: 62, broken: map[int]int64{72: 4142}},
	} {
		t.Run(want.file+" "+want.edition, func(t *testing.T) {
			s, sums := loadRecording(t, want.file), map[int]evaluation.Rule{}
			for _, rules := range checkAll(t, s, want.edition, s.subjects(want.category)...) {
				for _, r := range rules {
					sum := sums[r.Number]
					r.Checked, r.Broken, r.Note = r.Checked+sum.Checked, r.Broken+sum.Broken, r.Note+sum.Note
					sums[r.Number] = r
				}
			}
			if len(sums) == 0 {
				t.Fatal("no sensor was found")
			}
			for number, sum := range sums {
				checked, isKnown := want.checked[number]
				if !isKnown {
					checked = sum.Checked
				}
				expectCounts(t, sum, checked, want.broken[number])
				expectNote(t, sum, want.notes[number])
			}
		})
	}
}

func BenchmarkCheck(b *testing.B) {
	for _, r := range []struct {
		name              string
		category, records int
	}{{"barcelona-048.ast", 48, 44085}, {"barcelona-021-ed2.1.ast", 21, 7565}, {"tracker-062.ff", 62, 22396}} {
		b.Run(r.name, func(b *testing.B) {
			s := loadRecording(b, r.name)
			for b.Loop() {
				checkAll(b, s, "", s.subjects(r.category)...)
			}
			b.ReportMetric(float64(r.records*b.N)/b.Elapsed().Seconds(), "records/s")
		})
	}
}
