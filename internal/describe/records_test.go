package describe_test

import (
	"encoding/hex"
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/describe"
)

// plot decodes one CAT048 record, given in hex.
func plot(t *testing.T, text string) *codec.Record {
	t.Helper()
	record, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	var block codec.Block
	data := append([]byte{48, 0, byte(3 + len(record))}, record...)
	if err := block.Decode(new(catalog.Catalog).Category(48).Edition("1.25"), data); err != nil {
		t.Fatal(err)
	}
	return &block.Records[0]
}

func TestJSONNamesEachFeed(t *testing.T) {
	const record = `{"category":48,"edition":"1.25","items":{"010":{"SAC":20,"SIC":129}}`
	received := time.Date(2023, 5, 2, 8, 0, 0, 5e8, time.UTC).UnixNano()
	var records describe.Records
	for feed, want := range map[string]string{
		"":      record + "}\n",
		"north": record + `,"feed":"north","received_at":"2023-05-02T08:00:00.5Z"}` + "\n",
		`a"b`:   record + `,"feed":"a\"b","received_at":"2023-05-02T08:00:00.5Z"}` + "\n",
	} {
		got := records.AppendJSON(nil, plot(t, "80 1481"), describe.Origin{Feed: feed, ReceivedAt: received})
		if string(got) != want {
			t.Errorf("got  %swant %s", got, want)
		}
	}
}

// Item 250 has register 4,0 three times, with a status bit and 1, 2 and 3 times 16 ft, and register 6,0 once.
func TestJSONKeepsEachValueOfARegister(t *testing.T) {
	record := plot(t, "8120 1481 04 80080000000000 40 80100000000000 40 80000000000000 60 80180000000000 40")
	const want = `"registers":{"6,0":{"magnetic_heading_deg":0},"4,0":{"selected_altitude_ft":48}},` +
		`"earlier_registers":[{"4,0":{"selected_altitude_ft":16}},{"4,0":{"selected_altitude_ft":32}}]}` + "\n"
	var records describe.Records
	for range 2 {
		if got := string(records.AppendJSON(nil, record, describe.Origin{})); !strings.HasSuffix(got, want) {
			t.Errorf("got %swant it to end with %s", got, want)
		}
	}
}

// The record has I048/010, 140, 020, 040, 250 and 200.
// Its register 4,0 has only a selected altitude: a status bit, and 2,313 times 16 ft.
func TestTextGivesUnitsAndMeanings(t *testing.T) {
	record := plot(t, "F124 1481 38406D A0 0A80 4000 01 C8480000000000 40 0800 8000")
	text := new(describe.Records).AppendText(nil, record, describe.Origin{Feed: "north\x1b"})
	got := strings.Join(strings.Fields(string(text)), " ")
	for _, want := range []string{
		`CAT048 edition 1.25, received 1970-01-01T00:00:00Z on north\x1B`,
		"28800.8515625 s (08:00:00.851 UTC)", // 0x38406D / 128
		"5 (Mode S roll-call)",
		"10.5 NM",               // 0x0A80 / 256
		"90°",                   // a quarter of 2^16
		"0.125 NM/s (450.0 kt)", // 0x0800 / 2^14
		"4,0 Mode S register selected_altitude_ft 37008",
	} {
		if !strings.Contains(got, want) {
			t.Errorf("the text lacks %s:\n%s", want, text)
		}
	}
}
