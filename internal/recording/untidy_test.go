package recording_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/recording"
	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func packetsOf(t *testing.T, content []byte, o recording.Options) (packets []recording.Packet) {
	t.Helper()
	o.Decodes = newJudge()
	r, err := recording.NewReader(bytes.NewReader(content), o)
	for err == nil {
		var p recording.Packet
		if p, err = r.Read(); err == nil {
			p.Data = bytes.Clone(p.Data)
			packets = append(packets, p)
		}
	}
	if !errors.Is(err, io.EOF) {
		t.Fatal(err)
	}
	return packets
}

// The archive relies on this to know a file again when it has grown.
func TestFileCutAtAnyByteBeginsLikeTheWhole(t *testing.T) {
	files := everyLayout(testrecords.Sectors(24))
	long := ts.Hex(t, "1c00 30003bfdff02141ca8bf6da084098e78003304b478130630b179e78da00210010680ed00001010010680ed000010036ee90bc21a087e847e4000fd")
	files["hex whose header is a block when cut"] = bytes.Repeat(fmt.Appendf(nil, "20200801:000000.224 %x\n", long), 24)
	for name, file := range files {
		whole := packetsOf(t, file, recording.Options{})
		for cut := len(file) - min(150, len(file)/3); cut < len(file); cut++ {
			torn := 0
			for i, p := range packetsOf(t, file[:cut], recording.Options{}) {
				if p.Damage == "" && (torn > 0 || p.Channel != whole[i].Channel || p.Time != whole[i].Time || !bytes.HasPrefix(whole[i].Data, p.Data)) || torn == 2 {
					t.Fatalf("%s cut at byte %d: packet %d is %+v, and in the whole file %+v", name, cut, i, p, whole[i])
				} else if p.Damage != "" || len(p.Data) < len(whole[i].Data) {
					torn++
				}
			}
		}
	}
}

func TestHexIsFoundAmongOtherColumns(t *testing.T) {
	sectors := testrecords.Sectors(12)
	for _, c := range []struct{ line, channel string }{
		{"%[1]s len 11 : % [2]X", ""},
		{"%[1]s %[2]x north %[3]d000000000", "north"},
		{"%[1]s %[2]x - %[3]d000000000", ""},
		{"%[3]d;%[1]s;11;%[2]X", ""},
		{`"%[1]s","%[2]x","north"`, "north"},
		{"[%[1]s] INFO rx #%[3]d data=%[2]x", ""},
		{"%[4]d.000000000\t%[2]x", ""},
	} {
		var log []byte
		for i, p := range sectors {
			log = append(fmt.Appendf(log, c.line, p.Time.Format("2006-01-02 15:04:05.000"), p.Data, i+1, p.Time.Unix()), '\n')
		}
		got := packetsOf(t, log, recording.Options{})
		if !slices.EqualFunc(got, sectors, func(p recording.Packet, want testrecords.Stamped) bool {
			return p.Damage == "" && p.Channel == c.channel && p.Time == want.Time.UnixNano() && bytes.Equal(p.Data, want.Data)
		}) {
			t.Errorf("lines like %q give %d packets, the first %+v", c.line, len(got), got[0])
		}
	}
}

func TestStampsAsSpreadsheetsSaveThem(t *testing.T) {
	for stamp, want := range map[string]int64{
		"1683014400,25;": 250, "1,683,014,400.25\t": 250, "1.683.014.400,25;": 250, "1.68301440025E+09,": 250, "1\u202F683\u202F014\u202F400,25;": 250, "1683014400,11,": 0, "1683014400250;": 250,
	} {
		got := packetsOf(t, fmt.Appendf(nil, "%s%x\n", stamp, testrecords.Sectors(1)[0].Data), recording.Options{})
		if want := time.Date(2023, 5, 2, 8, 0, 0, 0, time.UTC).UnixMilli() + want; got[0].Time != want*1e6 {
			t.Errorf("%q gives %+v, want %d ms", stamp, got[0], want)
		}
	}
	_, _, _, err := readAll(fmt.Appendf(nil, "1.68301E+09,%x\n", testrecords.Sectors(1)[0].Data), recording.Options{})
	if err == nil || !strings.Contains(err.Error(), "rounded") {
		t.Errorf("a stamp that has lost its seconds gives the error %v", err)
	}
}

func TestOrdinaryTextIsRefused(t *testing.T) {
	random := rand.New(rand.NewPCG(12, 4))
	lines := []func(i int) string{
		func(i int) string { return fmt.Sprintf("%d,%d,%.4f", i, random.IntN(1e6), random.Float64()) },
		func(int) string {
			return fmt.Sprintf("%02d %02d %02d %02d %02d %02d", 30, 0, random.IntN(20), random.IntN(99), random.IntN(99), random.IntN(99))
		},
		func(i int) string {
			return fmt.Sprintf("2023-05-02 08:%02d:%02d INFO request %x took %d ms", i/60%60, i%60, random.Uint64(), random.IntN(900))
		},
		func(int) string {
			return fmt.Sprintf("%016x%016x  file%d.bin", random.Uint64(), random.Uint64(), random.IntN(100))
		},
		func(int) string { return strconv.Itoa(random.IntN(1 << (1 + random.IntN(60)))) },
		func(i int) string {
			return fmt.Sprintf("%02d:%02d:%02d\t%d\t%d", i/3600, i/60%60, i%60, random.IntN(1e8), random.IntN(1e4))
		},
	}
	texts := map[string][]byte{}
	for n := range 600 {
		var text []byte
		for i := range 1 + random.IntN(1<<random.IntN(11)) {
			text = append(append(text, lines[n%len(lines)](i)...), '\n')
		}
		texts[fmt.Sprint("table ", n)] = text
	}
	goroot, err := exec.CommandContext(t.Context(), "go", "env", "GOROOT").Output()
	if err != nil {
		t.Fatal(err)
	}
	for _, pattern := range []string{"net/*.go", "math/*.go", "strconv/*.go", "unicode/*.go"} {
		paths, _ := filepath.Glob(filepath.Join(strings.TrimSpace(string(goroot)), "src", pattern)) // fails only on a bad pattern
		for _, path := range paths {
			texts[path] = ts.ReadFile(t, path)
		}
	}
	for _, name := range []string{"docs/*.md", "migrations/*.sql", "codec/*.go", "internal/*/*/*.go"} {
		paths, _ := filepath.Glob(filepath.Join(ts.Root(), name))
		// Our tests do have ASTERIX in them.
		for _, path := range slices.DeleteFunc(paths, func(path string) bool { return strings.HasSuffix(path, "_test.go") }) {
			texts[path] = ts.ReadFile(t, path)
		}
	}
	if len(texts) < 1000 {
		t.Errorf("there are only %d texts", len(texts))
	}
	for name, text := range texts {
		if format, sound, _, err := readAll(text, recording.Options{}); !errors.As(err, new(recording.Unrecognised)) {
			t.Errorf("%s is read as %s, with %d packets and the error %v: %.80q", name, format, len(sound), err, text)
		}
	}
}

// The blocks follow the pcapng specification, draft-ietf-opsawg-pcapng.
func TestPcapngVersionsAndResolutions(t *testing.T) {
	le, sector := binary.LittleEndian, testrecords.Sectors(1)[0]
	block := func(kind uint32, body ...[]byte) []byte {
		content := bytes.Join(body, nil)
		content = append(content, make([]byte, -len(content)&3)...)
		length := le.AppendUint32(nil, uint32(len(content)+12))
		return slices.Concat(le.AppendUint32(nil, kind), length, content, length)
	}
	seconds := uint64(sector.Time.Unix())
	for name, c := range map[string]struct {
		minor   byte
		options string
		ticks   uint64
	}{
		"version 1.2":       {2, "", seconds*1e6 + 750_000},
		"binary resolution": {0, "0900 0100 9E000000", seconds<<30 + 3<<28},
		"milliseconds":      {0, "0900 0100 03000000", seconds*1e3 + 750},
		"an offset":         {0, "0E00 0800 1000000000000000", (seconds-16)*1e6 + 750_000},
	} {
		frame := testrecords.Links["IPv6"].Frames(0, sector.Data)[0]
		size := le.AppendUint32(nil, uint32(len(frame)))
		got := packetsOf(t, slices.Concat(
			block(0x0A0D0D0A, ts.Hex(t, "4D3C2B1A 0100"), []byte{c.minor, 0}, bytes.Repeat([]byte{0xFF}, 8)),
			block(1, ts.Hex(t, "6500 0000 00000000"+c.options+"00000000")),
			block(6, make([]byte, 4), le.AppendUint32(le.AppendUint32(nil, uint32(c.ticks>>32)), uint32(c.ticks)), size, size, frame),
		), recording.Options{})
		if want := sector.Time.Add(750 * time.Millisecond); len(got) != 1 || got[0].Time != want.UnixNano() || !bytes.Equal(got[0].Data, sector.Data) {
			t.Errorf("%s: got %+v, want the packet at %s", name, got, want)
		}
	}
}
