package recording_test

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/recording"
	"github.com/radarchive/radarchive/test/testrecords"
)

func newJudge() packet.Validator {
	var trial codec.Block
	return func(block []byte) bool {
		category := new(catalog.Catalog).Category(block[0])
		return category != nil && trial.Fits(category.Latest(), block)
	}
}

func pcapng(packets []testrecords.Stamped) []byte {
	var file bytes.Buffer
	w, _ := pcapgo.NewNgWriter(&file, layers.LinkTypeRaw)
	for i, p := range packets {
		frame := testrecords.Links["IPv6"].Frames(i, p.Data)[0]
		_ = w.WritePacket(gopacket.CaptureInfo{Timestamp: p.Time, CaptureLength: len(frame), Length: len(frame)}, frame)
	}
	_ = w.Flush()
	return file.Bytes()
}

// everyLayout has a file in each layout, under a name that starts with its format's.
func everyLayout(packets []testrecords.Stamped) map[string][]byte {
	files := map[string][]byte{"pcapng": pcapng(packets)}
	for name, write := range testrecords.Formats {
		files[name] = write(packets)
	}
	for name, link := range testrecords.Links {
		files["pcap "+name] = testrecords.Pcap(packets, link)
	}
	return files
}

func readAll(content []byte, o recording.Options) (format string, sound, damaged [][]byte, err error) {
	o.Decodes = newJudge()
	r, err := recording.NewReader(bytes.NewReader(content), o)
	for err == nil {
		var p recording.Packet
		if p, err = r.Read(); errors.Is(err, io.EOF) {
			return r.Format, sound, damaged, nil
		}
		if p.Damage == "" {
			sound = append(sound, bytes.Clone(p.Data))
		} else {
			damaged = append(damaged, bytes.Clone(p.Data))
		}
	}
	return "", nil, nil, err
}

func TestFormatsAreRecognisedAtAnyLength(t *testing.T) {
	for _, count := range []int{1, 2, 7, 100} {
		packets := testrecords.Sectors(count)
		for name, file := range everyLayout(packets) {
			format, sound, damaged, err := readAll(file, recording.Options{})
			if err != nil || format != strings.Fields(name)[0] || len(damaged) > 0 ||
				!slices.EqualFunc(sound, packets, func(got []byte, want testrecords.Stamped) bool { return bytes.Equal(got, want.Data) }) {
				t.Errorf("%s of %d packets: read as %s, with %d packets and %d skipped stretches, %v", name, count, format, len(sound), len(damaged), err)
			}
		}
	}
}

// Byte 2,200 starts a block here, as it does in a GPS-stamped file.
func TestRawIsNeverTakenForAFramedFormat(t *testing.T) {
	for count := 195; count < 400; count++ {
		if format, _, _, err := readAll(testrecords.Formats["raw"](testrecords.Sectors(count)), recording.Options{}); format != "raw" {
			t.Errorf("%d blocks are read as %s, %v", count, format, err)
		}
	}
}

func TestReadersFindTheirWayAfterDamage(t *testing.T) {
	packets := testrecords.Sectors(2000)
	original := map[string]bool{}
	for _, p := range packets {
		original[string(p.Data)] = true
	}
	for name, file := range everyLayout(packets) {
		random := rand.New(rand.NewPCG(5, uint64(len(file))))
		const hits = 20
		for range hits {
			file[300+random.IntN(len(file)-300)] = byte(random.Uint32())
		}
		_, sound, _, err := readAll(file[:len(file)-3], recording.Options{})
		if intact := slices.DeleteFunc(sound, func(p []byte) bool { return !original[string(p)] }); err != nil || len(intact) < len(packets)-2*hits {
			t.Errorf("%s: %d of %d packets are left, %v", name, len(intact), len(packets), err)
		}
	}
}

func TestAmbiguousRFFDateIsNotGuessed(t *testing.T) {
	file := testrecords.Formats["rff day/month"]([]testrecords.Stamped{{Time: time.Date(2023, 5, 2, 8, 0, 0, 0, time.UTC), Data: testrecords.Sectors(1)[0].Data}})
	if _, _, _, err := readAll(file, recording.Options{}); err == nil || !strings.Contains(err.Error(), "--date 2023-02-05 or --date 2023-05-02") {
		t.Errorf("error %v", err)
	}
}

func TestOverlongLineIsRefused(t *testing.T) {
	file := append(testrecords.Formats["hex with a title"](testrecords.Sectors(100)), bytes.Repeat([]byte("22"), 256<<10)...)
	if _, _, _, err := readAll(file, recording.Options{}); err == nil || !strings.Contains(err.Error(), "line 104 is over the limit") {
		t.Errorf("error %v", err)
	}
}

func fuzzFormat(f *testing.F, format string) {
	for name, file := range everyLayout(testrecords.Sectors(3)) {
		if format == "" || strings.Fields(name)[0] == format {
			f.Add(file)
		}
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		plain := len(content) > 0 && !bytes.ContainsAny(content[:1], "\x1F\x28PQRSTUVWXYZ[\\]^_") // not compressed
		r, err := recording.NewReader(bytes.NewReader(content), recording.Options{Format: format, Decodes: newJudge()})
		var all []byte
		for packets := 0; err == nil && packets <= 10*len(content); packets++ {
			var p recording.Packet
			p, err = r.Read()
			all = append(all, p.Data...)
			packet.Split(nil, p.Data)
		}
		if plain && (err == nil || format == "raw" && !bytes.Equal(all, content)) {
			t.Errorf("the reader ends with %v, after %d of %d bytes", err, len(all), len(content))
		}
	})
}

func FuzzRecognition(f *testing.F) { fuzzFormat(f, "") }
func FuzzRaw(f *testing.F)         { fuzzFormat(f, "raw") }
func FuzzPcap(f *testing.F)        { fuzzFormat(f, "pcap") }
func FuzzPcapng(f *testing.F)      { fuzzFormat(f, "pcapng") }
func FuzzFinal(f *testing.F)       { fuzzFormat(f, "final") }
func FuzzRFF(f *testing.F)         { fuzzFormat(f, "rff") }
func FuzzGPS(f *testing.F)         { fuzzFormat(f, "gps") }
func FuzzORADIS(f *testing.F)      { fuzzFormat(f, "oradis") }
func FuzzVCR(f *testing.F)         { fuzzFormat(f, "vcr") }
func FuzzHex(f *testing.F)         { fuzzFormat(f, "hex") }

func FuzzDelay(f *testing.F)    { fuzzFormat(f, "length-delay") }
func FuzzPrefixed(f *testing.F) { fuzzFormat(f, "length-prefixed") }
