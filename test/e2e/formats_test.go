package e2e

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"image"
	"image/jpeg"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/recording"
	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// barcelonaPackets are the hour's blocks, each received at its own time of day.
func barcelonaPackets(t testing.TB) (packets []testrecords.Stamped) {
	for rest := ts.ReadFile(t, barcelona(t)); len(rest) > 0; rest = rest[codec.BlockLength(rest):] {
		block := rest[:codec.BlockLength(rest)]
		at := codec.HeaderSize + slices.IndexFunc(block[codec.HeaderSize:], func(b byte) bool { return b&1 == 0 }) + 3
		ticks := time.Duration(block[at])<<16 | time.Duration(block[at+1])<<8 | time.Duration(block[at+2])
		packets = append(packets, testrecords.Stamped{Time: time.Date(2023, 5, 2, 0, 0, 0, 0, time.UTC).Add(ticks * (time.Second / 128)), Data: block})
	}
	return packets
}

func gzipped(content []byte) []byte {
	var out bytes.Buffer
	w, _ := gzip.NewWriterLevel(&out, gzip.BestSpeed)
	_, _ = w.Write(content)
	_ = w.Close()
	return out.Bytes()
}

func wireshark(t *testing.T, tool string, args ...string) []byte {
	if _, err := exec.LookPath(tool); err != nil {
		ts.Missing(t, "Wireshark's "+tool+" is not installed")
	}
	out := filepath.Join(t.TempDir(), "out")
	if output, err := exec.CommandContext(t.Context(), tool, append(args, out)...).CombinedOutput(); err != nil {
		t.Fatalf("%s: %v: %s", tool, err, output)
	}
	return ts.ReadFile(t, out)
}

const plotDigest = `hashtext((time, packet, address, callsign, squawk, flight_level, range_nm, azimuth_deg, latitude, mach, mb_data, extra)::text)`

// inEveryFormat returns, by name, the ways to write packets as a file.
func inEveryFormat(packets []testrecords.Stamped) map[string]func(t *testing.T) []byte {
	var dump []byte
	for _, p := range packets {
		dump = fmt.Appendf(dump, "%s\n0000 % x\n", p.Time.Format("2006-01-02T15:04:05.000000Z"), p.Data)
	}
	byText2pcap := func(t *testing.T, args ...string) []byte {
		return wireshark(t, "text2pcap", append(args, "-q", "-t", "ISO", "-u", "1,8600", ts.WriteFile(t, "dump", dump))...)
	}
	byEditcap := func(t *testing.T, format string) []byte {
		return wireshark(t, "editcap", "-F", format, ts.WriteFile(t, "in", testrecords.Pcap(packets, testrecords.Links["Linux cooked"])))
	}
	files := map[string]func(t *testing.T) []byte{
		"text2pcap pcap":        func(t *testing.T) []byte { return byText2pcap(t, "-F", "pcap") },
		"text2pcap pcapng IPv6": func(t *testing.T) []byte { return byText2pcap(t, "-6", "2001:db8::1,2001:db8::2") },
		"text2pcap raw IP":      func(t *testing.T) []byte { return byText2pcap(t, "-l", "101") },
		"editcap pcapng, gzip":  func(t *testing.T) []byte { return gzipped(byEditcap(t, "pcapng")) },
		"editcap nanoseconds, zstd": func(t *testing.T) []byte {
			compressor, _ := zstd.NewWriter(nil)
			return compressor.EncodeAll(byEditcap(t, "nsecpcap"), nil)
		},
	}
	for name, write := range testrecords.Formats {
		files[name] = func(*testing.T) []byte { return write(packets) }
	}
	for name, link := range testrecords.Links {
		files[name] = func(*testing.T) []byte { return testrecords.Pcap(packets, link) }
	}
	return files
}

func TestEveryFormatGivesTheWholeHour(t *testing.T) {
	t.Parallel()
	ts.SkipIfShort(t, "Wireshark's tools")
	hour, want := barcelonaPackets(t), ts.ReadFile(t, barcelona(t))
	for name, content := range inEveryFormat(hour) {
		t.Run(name, func(t *testing.T) {
			options := recording.Options{Decodes: edition.NewValidator(new(catalog.Catalog)), Date: hour[0].Time.Truncate(24 * time.Hour)}
			reader, err := recording.NewReader(bytes.NewReader(content(t)), options)
			var got []byte
			for err == nil {
				var p recording.Packet
				p, err = reader.Read()
				got = append(got, p.Data...)
			}
			if !errors.Is(err, io.EOF) {
				t.Fatal(err)
			}
			ts.ExpectBytes(t, "the packets", got, want)
		})
	}
}

func TestEveryFormatGivesTheSamePlots(t *testing.T) {
	t.Parallel()
	db := ts.NewDatabase(t)
	// Every eleventh plot spans the hour. TestEveryFormatGivesTheWholeHour reads them all.
	var packets []testrecords.Stamped
	for some := range slices.Chunk(barcelonaPackets(t), 11) {
		packets = append(packets, some[0])
	}
	store := func(t *testing.T, content []byte) {
		file := ts.WriteFile(t, "recording.ast", content)
		ts.Radarchive(t, db, "import", "--date", barcelonaDate, "--timescaledb", "off", file)
	}
	store(t, testrecords.Formats["raw"](packets))
	setBarcelonaSite(t, db)
	db.Expect(t, `SELECT count(latitude), (SELECT count(*) FROM rejects) FROM plots`, fmt.Sprint(len(packets), "|0"))
	const plots = `SELECT count(*), sum(` + plotDigest + `), (SELECT count(*) FROM rejects) FROM plots`
	want := db.Query(t, plots)
	for name, content := range inEveryFormat(packets) {
		t.Run(name, func(t *testing.T) {
			db.Query(t, `TRUNCATE plots, streams, raw_groups, rejects`)
			store(t, content(t))
			db.Expect(t, plots, want)
		})
	}
}

func TestDamagedFileKeepsItsPlotsAndItsBytes(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	ts.Radarchive(t, db, "import", "--date", barcelonaDate, "sound="+barcelona(t))
	for seed := range uint64(3) {
		damaged, random := ts.ReadFile(t, barcelona(t)), rand.New(rand.NewPCG(seed, 4))
		for range 100 {
			damaged[random.IntN(len(damaged))] = byte(random.Uint32())
		}
		damaged[1+3*seed] ^= 0x55 // the first block's length, presence bits or source
		feed := fmt.Sprint("damaged", seed)
		ts.Launch(t, "radarchive", "import", "--db", db, "--date", barcelonaDate, "--strict", "--dedup=false", feed+"="+ts.WriteFile(t, "damaged.ast", damaged)).Finish(1).Logged("--strict allows none")
		digest := strings.Replace(plotDigest, "packet, ", "", 1)
		db.Expect(t, `SELECT count(*) >= 44085 - 101 FROM (SELECT `+digest+` FROM plots WHERE feed = 'sound' INTERSECT ALL SELECT `+digest+` FROM plots WHERE feed = '`+feed+`') same`, "t")
		ts.ExpectBytes(t, "replay", ts.Replayed(t, db, "--feed", feed), damaged)
	}
	db.Expect(t, `SELECT bool_or(reason LIKE 'bytes 0 to % were skipped%'), bool_and(received_at BETWEEN '2023-05-02 08:00' AND '2023-05-02 09:00:10') FROM rejects`, "t|t")
}

func TestFoldersAndFilesCutShort(t *testing.T) {
	t.Parallel()
	db, folder, hour := ts.NewArchive(t), t.TempDir(), gzipped(ts.ReadFile(t, barcelona(t)))
	for name, content := range map[string][]byte{"half.gz": hour[:len(hour)/2], "notes.txt": []byte("Recorded on the roof.\n"), ".hidden": hour} {
		if err := os.WriteFile(filepath.Join(folder, name), content, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	ts.Radarchive(t, db, "import", "--date", barcelonaDate, folder).Logged("left out", "notes.txt")
	db.Expect(t, `SELECT count(*) BETWEEN 20000 AND 24000, (SELECT count(*) FROM rejects WHERE reason LIKE '%compressed file is cut short%') FROM plots`, "t|1")
	if kept := ts.Replayed(t, db); !bytes.HasPrefix(ts.ReadFile(t, barcelona(t)), kept) {
		t.Error("the replay is not the start of the recording")
	}
}

func TestOtherFilesAreRefused(t *testing.T) {
	t.Parallel()
	picture, random := image.NewGray(image.Rect(0, 0, 900, 900)), rand.NewChaCha8([32]byte{})
	_, _ = random.Read(picture.Pix)
	var photo bytes.Buffer
	if err := jpeg.Encode(&photo, picture, nil); err != nil {
		t.Fatal(err)
	}
	chatter := slices.Repeat([]testrecords.Stamped{{Time: time.Now(), Data: []byte("NOTIFY * HTTP/1.1")}}, 500)
	folder := filepath.Join(t.TempDir(), "archive")
	for name, content := range map[string][]byte{
		"photo.jpg": photo.Bytes(), "empty.ast": nil, "noise.bin": picture.Pix, "zeros.gz": gzipped(make([]byte, 8<<20)),
		"office.pcap": testrecords.Pcap(chatter, testrecords.Links["Ethernet among other traffic"]),
	} {
		ts.Launch(t, "radarchive", "import", "--db", folder, "--date", barcelonaDate, ts.WriteFile(t, name, content)).Finish(1).Logged(name + ": it is ")
	}
	if _, err := os.Stat(folder); err == nil {
		t.Error("a refused file made a database")
	}
}

func TestRecorderCountsDaysOfSilence(t *testing.T) {
	t.Parallel()
	db, packets := ts.NewArchive(t), barcelonaPackets(t)[:600]
	for i := 300; i < len(packets); i++ {
		packets[i].Time = packets[i].Time.AddDate(0, 0, 3)
	}
	ts.Radarchive(t, db, "import", "--date", barcelonaDate, ts.WriteFile(t, "long.ff", testrecords.Formats["final"](packets)))
	db.Expect(t, `SELECT time::date, count(*) FROM plots GROUP BY 1 ORDER BY 1`, "2023-05-02|300\n2023-05-05|300")
}
