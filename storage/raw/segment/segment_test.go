package segment

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/varints"
	"github.com/radarchive/radarchive/test/testrecords"
)

var known = &catalog.Catalog{}

func encode(e *Encoder, run packet.Run) []byte {
	return e.Encode(run, edition.NewDecoder(known, nil, &codec.Block{}))
}

var someBlocks = sync.OnceValue(func() (blocks [][]byte) {
	for e := range testrecords.Editions() {
		blocks = append(blocks, testrecords.Blocks(e, 1)...)
	}
	return blocks
})

// randomRun has packets of sound blocks, damaged ones, noise and gaps, with a clock that does anything.
func randomRun(random *rand.Rand) packet.Run {
	run := packet.Run{Stream: packet.Stream{ID: packet.StreamID{byte(random.IntN(3))}, Feed: "Córdoba", Source: "a\x00b"}, First: random.Int64N(1 << 40)}
	few := make([][]byte, 1+random.IntN(40))
	for n := range few {
		few[n] = someBlocks()[random.IntN(len(someBlocks()))]
	}
	at, tick := random.Int64N(1<<62), []int64{1, 1000, 7_812_500}[random.IntN(3)]
	for range random.IntN(300) {
		at += tick * []int64{0, random.Int64N(100), -random.Int64N(100), random.Int64N(1 << 20)}[random.IntN(4)]
		p := packet.Packet{Time: at}
		for range random.IntN(4) {
			p.Data = append(p.Data, few[random.IntN(len(few))]...)
		}
		switch fate := random.IntN(12); {
		case fate < 4 && len(p.Data) > 0:
			p.Data[random.IntN(len(p.Data))] ^= byte(random.Uint32())
		case fate == 4:
			p.Data = p.Data[:random.IntN(len(p.Data)+1)]
		case fate == 5:
			p.Data = append(binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint16(nil, uint16(len(p.Data)+packet.UnitHeader)), random.Uint32N(86_400_000)), p.Data...)
		case fate == 6:
			p.Kind, p.Note, p.Data = packet.Skipped, "no frame", binary.BigEndian.AppendUint64(p.Data, random.Uint64())
		case fate == 7:
			p = packet.Packet{Time: at, Kind: packet.Gap, Note: "overflow", Lost: random.Int64N(9), Lasted: random.Int64()}
		case fate == 8:
			p.Data = append(p.Data, 48, 0, 3)
		}
		run.Packets = append(run.Packets, p)
	}
	return run
}

func expectBack(t testing.TB, block []byte, run packet.Run) {
	t.Helper()
	if back, err := Decode(block); err != nil || !back.Equal(run) || back.Stream != run.Stream {
		t.Fatalf("%d packets from number %d do not come back: %v", len(run.Packets), run.First, err)
	}
}

func TestAnyPacketsComeBack(t *testing.T) {
	var e Encoder
	for seed := range uint64(300) {
		run := randomRun(rand.New(rand.NewPCG(seed, 16)))
		expectBack(t, encode(&e, run), run)
	}
}

func TestRecordsBeyondTheLimitsComeBack(t *testing.T) {
	var run packet.Run
	for range 4 {
		for _, block := range someBlocks() {
			run.Packets = append(run.Packets, packet.Packet{Data: block})
		}
	}
	for address := range uint32(40_000) {
		run.Packets = append(run.Packets, packet.Packet{Data: binary.BigEndian.AppendUint32([]byte{48, 0, 8, 0x01}, 0x80<<24|address)})
	}
	run.Packets[7].Time, run.Packets[9].Time = math.MaxInt64, math.MinInt64+1
	var e Encoder
	if expectBack(t, encode(&e, run), run); len(e.features) < maxColumns/2 {
		t.Errorf("it has only %d features, and so tries no limit", len(e.features))
	}
}

func write(t testing.TB, runs ...packet.Run) []byte {
	var file bytes.Buffer
	w, err := NewWriter(&file)
	for _, run := range runs {
		if err == nil {
			_, err = w.Add(run, encode(&Encoder{}, run))
		}
	}
	if err := cmp.Or(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func read(file []byte) (runs []packet.Run, err error) {
	entries, err := Index(file)
	for _, e := range entries {
		run, err := Decode(file[e.Offset:][:e.Size])
		if err != nil || e.Stream != run.Stream.ID || e.Packets != (packet.Range{First: run.First, End: run.End()}) {
			return nil, cmp.Or(err, errors.New("the index says otherwise"))
		}
		runs = append(runs, run)
	}
	return runs, err
}

func TestEveryFlippedBitIsNoticed(t *testing.T) {
	run := randomRun(rand.New(rand.NewPCG(1, 16)))
	runs := []packet.Run{run.Slice(run.First, run.First+3), run.Slice(run.First+3, run.First+5)}
	file := write(t, runs...)
	if back, err := read(file); err != nil || !slices.EqualFunc(back, runs, packet.Run.Equal) {
		t.Fatalf("the sound file: %v", err)
	}
	for bit := range 8 * len(file) {
		file[bit/8] ^= 1 << (bit % 8)
		if _, err := read(file); err == nil {
			t.Errorf("bit %d passes", bit)
		}
		file[bit/8] ^= 1 << (bit % 8)
	}
}

// FuzzDecode gets past the checksum and zstd, as only malice or a faulty writer would.
func FuzzDecode(f *testing.F) {
	for seed := range uint64(8) {
		run := randomRun(rand.New(rand.NewPCG(seed, 17)))
		in := varints.Reader{Rest: encode(&Encoder{}, run.Slice(run.First, run.First+int64(min(len(run.Packets), 12))))[frameSize:]}
		described, _ := packet.Decompress(in.Text())
		f.Add(described, in.Rest)
	}
	f.Fuzz(func(t *testing.T, described, coded []byte) {
		_, _ = read(append([]byte(magic+"\x01"), coded...))
		run, err := Decode(frame(append(varints.AppendText(nil, packet.Compress(described)), coded...)))
		if err == nil && run.Size() < 1<<20 {
			if back, err := Decode(encode(&Encoder{}, run)); err != nil || len(back.Packets) != len(run.Packets) || back.Size() != run.Size() {
				t.Errorf("what was read cannot be written: %v", err)
			}
		}
	})
}
