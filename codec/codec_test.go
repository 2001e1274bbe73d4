package codec_test

import (
	"bytes"
	"encoding/hex"
	"errors"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/codec"
)

// Every structure in one category.
const everything = `
category 200 "Test"
edition 1.0
source 010
time 020
uap
  010 020 030 040 050 060 070
  080 -   RFS SP  RE

010
  SAC 8
  SIC 8
020 24 unsigned 1/128 s
030 extended
  A 3 signed
  spare 4
  FX
  B
    EP 1
    VAL 6 unsigned 1/10 m
  FX
040 repeated
  CODE 12 octal
  spare 4
050 chained 7
060 compound
  TEXT 16 ascii
  -
  spare 1
  LIST repeated 8 signed
070
  IM 1
  AS case 070/IM
    0 7 unsigned 2 kt
    else
      HIGH 3
      LOW 4
080
  NAME 12 icao
  spare 4
  WIDE 72
RFS random
SP explicit
RE explicit compound 1
  ONE 8
  spare 1
  INNER compound
    TWO 8
    spare 13
  LAST 8
`

func unhex(t testing.TB, text string) []byte {
	t.Helper()
	data, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func testEdition(t testing.TB) *codec.Edition {
	t.Helper()
	category, err := codec.Parse("test.def", []byte(everything), nil)
	if err != nil {
		t.Fatal(err)
	}
	return category.Latest()
}

func framed(t testing.TB, records string) []byte {
	body := unhex(t, records)
	return append([]byte{200, 0, byte(3 + len(body))}, body...)
}

func TestStructures(t *testing.T) {
	e := testEdition(t)
	for name, c := range map[string]struct {
		record, want string
		encoded      string // if it is not the record itself
		malformed    bool
	}{
		"fixed":                  {record: "C0 1481 000040", want: `{"010":{"SAC":20,"SIC":129},"020":0.5}`},
		"first extent":           {record: "20 80", want: `{"030":{"A":-4}}`},
		"second extent":          {record: "20 61 86", want: `{"030":{"A":3,"B":{"EP":1,"VAL":0.3}}}`},
		"unknown extents":        {record: "28 01 01 FF FE 02", want: `{"030":{"A":0,"B":{"EP":0,"VAL":0}},"050":[1]}`},
		"spare bits":             {record: "30 1E 01 FC0F", want: `{"030":{"A":0},"040":[{"CODE":"7700"}]}`, encoded: "30 00 01 FC00"},
		"no repetitions":         {record: "10 00", want: `{"040":[]}`},
		"chained":                {record: "08 C5 03 14", want: `{"050":[98,1,10]}`},
		"compound":               {record: "04 90 22E9 02 FF 7F", want: `{"060":{"TEXT":"\u0022\u00E9","LIST":[-1,127]}}`},
		"empty compound":         {record: "04 00", want: `{"060":{}}`},
		"spare presence bit":     {record: "04 20", want: `{"060":{}}`},
		"padded presence octets": {record: "05 01 00 01 00", want: `{"060":{}}`},
		"case":                   {record: "02 7F", want: `{"070":{"IM":0,"AS":254}}`},
		"other case":             {record: "02 A5", want: `{"070":{"IM":1,"AS":{"HIGH":2,"LOW":5}}}`},
		"wide":                   {record: "01 80 0710 0102030405060708FF", want: `{"080":{"NAME":"A1","WIDE":"0102030405060708FF"}}`},
		"random sequence":        {record: "01 20 02 05 02 05 04", want: `{"RFS":[{"050":[1]},{"050":[2]}]}`},
		"explicit":               {record: "01 18 01 03 80 07", want: `{"SP":"","RE":{"ONE":7}}`},
		"newer expansion":        {record: "01 08 05 C0 07 AABB", want: `{"RE":{"ONE":7}}`},
		"newer inner subfield":   {record: "01 08 06 20 81 40 07 AA", want: `{"RE":{"INNER":{"TWO":7}}}`},
		"newer subfield first":   {record: "01 08 04 50 AA 07", want: `{"RE":"50AA07"}`, malformed: true},
		"newer inner one first":  {record: "01 08 06 30 C0 07 AA 09", want: `{"RE":"30C007AA09"}`, malformed: true},
		"spare bit alone":        {record: "01 08 03 50 07", want: `{"RE":{"LAST":7}}`},
		"expansion too short":    {record: "01 08 02 80", want: `{"RE":"80"}`, malformed: true},
		"expansion too long":     {record: "01 08 04 80 07 00", want: `{"RE":"800700"}`, malformed: true},
	} {
		t.Run(name, func(t *testing.T) {
			// A second record shows that the first ended where it should.
			var b codec.Block
			if err := b.Decode(e, framed(t, c.record+"80 0102")); err != nil || len(b.Records) != 2 {
				t.Fatalf("%d records, error %v", len(b.Records), err)
			}
			if got := string(b.Records[0].AppendJSON(nil)); got != c.want || (len(b.Malformed) == 1) != c.malformed {
				t.Errorf("got %s with %v, want %s", got, b.Malformed, c.want)
			}
			if c.encoded == "" {
				c.encoded = c.record
			}
			if got, err := codec.AppendBlock(nil, b.Records...); err != nil || !bytes.Equal(got, framed(t, c.encoded+"80 0102")) {
				t.Errorf("encodes to %X, %v", got, err)
			}
		})
	}
}

func TestErrorsSayWhere(t *testing.T) {
	e := testEdition(t)
	for block, want := range map[string]string{
		"C800":                  "CAT200, byte 2: 2 bytes cannot hold a block header",
		"C80002":                "CAT200, byte 1: a block cannot have length 2",
		"C80007 800102":         "CAT200, byte 6: the block is 1 byte short of its length of 7",
		"C80006 800102 00":      "CAT200, byte 6: the block is followed by 1 byte",
		"C90006 800102":         "CAT201, byte 0: the definition is for CAT200",
		"C80009 800102 40 0000": "CAT200 record 2, item 020, byte 7: runs 1 byte past the end",
		"C80007 800102 00":      "CAT200 record 2, item FSPEC, byte 6: the record has no items",
		"C80004 01":             "CAT200 record 1, item FSPEC, byte 3: runs 1 byte past the end",
		"C80005 01 40":          "CAT200 record 1, item FSPEC, byte 4: field 9 is not defined",
		"C80005 04 40":          "CAT200 record 1, item 060, byte 4: subfield 2 is not defined",
		"C80007 04 10 02 01":    "CAT200 record 1, item 060/LIST, byte 7: runs 1 byte past the end",
		"C80006 20 01 01":       "CAT200 record 1, item 030, byte 6: runs 1 byte past the end",
		"C80006 01 10 00":       "CAT200 record 1, item SP, byte 5: a length of 0 cannot count its own octet",
		"C80007 01 10 09 00":    "CAT200 record 1, item SP, byte 5: runs 7 bytes past the end",
		"C80008 01 20 01 0A 00": "CAT200 record 1, item RFS, byte 6: field 10 is not defined",
	} {
		var b codec.Block
		err := b.Decode(e, unhex(t, block))
		if located := new(codec.Error); !errors.As(err, &located) || err.Error() != want || len(b.Records) != 0 {
			t.Errorf("%s: %d records and error %q, want none and %q", block, len(b.Records), err, want)
		}
	}
}

func TestDecodingReusesMemory(t *testing.T) {
	e, block := testEdition(t), framed(t, "FE 1481 000040 6186 01FC00 C50314 90 4142 01 05 7F")
	var b codec.Block
	var line []byte
	allocations := testing.AllocsPerRun(10, func() {
		if err := b.Decode(e, block); err != nil {
			t.Fatal(err)
		}
		line = b.Records[0].AppendJSON(line[:0])
	})
	if allocations != 0 {
		t.Errorf("%v allocations a block", allocations)
	}
}

func TestBuilder(t *testing.T) {
	b := codec.NewBuilder(testEdition(t))
	b.Set("RE/ONE", 7)
	b.Set("030/B/VAL", 0.31)
	b.SetText("040/CODE", "7700")
	b.SetText("040/CODE", "1")
	b.Set("050", 98)
	b.Set("050", 1)
	b.SetText("060/TEXT", "A")
	b.Set("060/LIST", -128)
	b.Set("070/AS", 254)
	b.SetText("SP", "aabb")
	record, err := b.Record()
	if err != nil {
		t.Fatal(err)
	}
	want := framed(t, "3F 18 0106 02FC000010 C502 90 4120 0180 7F 03AABB 038007")
	if got, err := codec.AppendBlock(nil, record); err != nil || !bytes.Equal(got, want) {
		t.Errorf("got %X, %v, want %X", got, err, want)
	}
	for want, mistake := range map[string]func(){
		"cannot hold the number 4": func() { b.Set("030/A", 4) },
		"has no value at 999":      func() { b.Set("999", 1) },
		"has no value at 010":      func() { b.Set("010", 1) },
		"too long":                 func() { b.SetText("060/TEXT", "ABC") },
		"is set twice":             func() { b.Set("020", 1); b.Set("020", 2) },
		"no items":                 func() {},
	} {
		b.Reset()
		mistake()
		if _, err := b.Record(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}
