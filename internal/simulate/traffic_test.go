package simulate

import (
	"bytes"
	"crypto/sha256"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/geo"
)

var noon = time.Date(2025, 6, 1, 12, 0, 0, 0, time.UTC)

// told is a report with its line of the truth.
type told struct {
	data   []byte
	truth  map[string]string
	record codec.Record
}

func (r told) number(column string) float64 {
	value, _ := strconv.ParseFloat(r.truth[column], 64)
	return value
}

func (r told) value(path string) float64 {
	v, present := r.record.Get(path)
	if !present {
		return 0
	}
	return v.Float()
}

func (r told) text(path string) string {
	v, _ := r.record.Get(path)
	return strings.TrimSpace(string(r.record.AppendText(nil, v)))
}

func (r told) truePosition() geo.Position {
	return geo.Position{Latitude: r.number("latitude"), Longitude: r.number("longitude")}
}

// play returns all the bytes, and the reports among them.
func play(t *testing.T, o Options, flaws ...string) (all []byte, reports []told) {
	t.Helper()
	for _, text := range flaws {
		if err := o.AddFlaws(text); err != nil {
			t.Fatal(err)
		}
	}
	var truth bytes.Buffer
	o.Start, o.Truth = noon, &truth
	var packets [][]byte
	for traffic := New(o); ; {
		p, err := traffic.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			t.Fatal(err)
		}
		packets = append(packets, p.Data)
	}
	lines, err := csv.NewReader(&truth).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range lines[1:] {
		r := told{truth: map[string]string{}}
		for i, name := range lines[0] {
			r.truth[name] = line[i]
		}
		r.data = packets[int(r.number("packet"))]
		var block codec.Block
		if err := block.Decode(new(catalog.Catalog).Category(r.data[0]).Latest(), r.data); err != nil {
			t.Fatal(err)
		}
		r.record = block.Records[0]
		reports = append(reports, r)
	}
	return bytes.Join(packets, nil), reports
}

// Benchmarks compare releases on simulated traffic. The sum is that of the first release's program.
func TestTrafficIsTheReleases(t *testing.T) {
	t.Parallel()
	o := Options{
		Seed: 1, Aircraft: 30, Radars: 3, Duration: 8 * time.Minute, SharedSquawk: 0.3,
		ADSB: true, Directed: true, Encounter: true,
	}
	all, _ := play(t, o, "1:no-mode-s,azimuth-bias=0.3")
	const want = "8d4c40bcc857aedda0fdf5b7c3b2266f1a36cc1e339c26e29025c2dc04fedea1"
	if got := fmt.Sprintf("%x", sha256.Sum256(all)); got != want {
		t.Errorf("the traffic's SHA-256 is %s, want %s", got, want)
	}
}

func TestTruthSaysWhatIsFalse(t *testing.T) {
	t.Parallel()
	o := Options{Seed: 2, Aircraft: 40, Radars: 1, ADSB: true, Duration: 4 * time.Minute}
	const shared = "position-spikes=0.01,level-spikes=0.01,run=3,stray-callsigns=0.01,stray-squawks=0.01,hole=0.2/60/120"
	_, sound := play(t, o)
	_, reports := play(t, o,
		"1:side-lobes=0.1,back-lobes=0.1,splits=0.02,reflector=40/300/250/300,coast=2,track-end=30,"+shared,
		"adsb:no-quality=0.01,spoofed=0.1/100/200,"+shared)
	isSound := map[string]bool{}
	for _, r := range sound {
		isSound[string(r.data)] = true
	}
	site := newRadar(0, UsualFlaws, 0)
	counts := map[string]int{}
	for _, r := range reports {
		kind := strings.TrimSpace(r.truth["category"] + " " + r.truth["field"] + " " + r.truth["cause"])
		if r.truth["extrapolated"] == "true" {
			counts[fmt.Sprint("extrapolated, TYP ", r.value("020/TYP"), ", TRE ", r.value("170/TRE"))]++
			continue
		}
		counts[kind]++
		if isSound[string(r.data)] != (r.truth["field"] == "") {
			t.Fatalf("a report must be as it is without flaws just if it is true: %v", r.truth)
		}
		if got := falseFields(r, site); got != r.truth["field"] && r.truth["cause"] != "split" {
			t.Errorf("%q is false in %s, whose truth is %v", got, r.record.AppendJSON(nil), r.truth)
		}
	}
	want := []string{
		"48", "48 position jump", "48 level jump", "48 callsign stray", "48 squawk stray", "48 position lobe",
		"48 position split", "48 position reflection", "extrapolated, TYP 0, TRE 0", "extrapolated, TYP 0, TRE 1",
		"21", "21 position jump", "21 level jump", "21 callsign stray", "21 squawk stray", "21 position no quality",
		"21 position spoofed",
	}
	for _, kind := range want {
		if counts[kind] == 0 {
			t.Errorf("there is no report of the kind %q", kind)
		}
	}
	if len(counts) != len(want) {
		t.Errorf("there are other kinds among %v", counts)
	}
}

// falseFields compares a report with the truth.
func falseFields(r told, site *radar) (fields string) {
	at := geo.Position{Latitude: r.value("131/LAT"), Longitude: r.value("131/LON")}
	level, callsign := "145", "170"
	if r.truth["category"] == "48" {
		level, callsign = "090/FL", "240"
		at.Latitude, at.Longitude = site.Locate(r.value("040/RHO")*geo.MetresPerNM, r.value("040/THETA"),
			r.number("altitude_ft")*geo.MetresPerFoot)
	}
	for field, isFalse := range map[string]bool{
		"position": at.DistanceNM(r.truePosition()) > 0.4,
		"level":    math.Abs(r.value(level)*geo.FeetPerLevel-r.number("altitude_ft")) > 25,
		"callsign": r.text(callsign) != r.truth["callsign"],
		"squawk":   r.text("070/MODE3A") != r.truth["squawk"],
	} {
		if isFalse {
			fields += field
		}
	}
	return fields
}

func TestHoleHidesItsShareForItsTime(t *testing.T) {
	t.Parallel()
	_, reports := play(t, Options{Seed: 1, Aircraft: 20, ADSB: true, Duration: 30 * time.Second}, "adsb:hole=1/10/20")
	for _, r := range reports {
		if when := r.truth["time"][len("2025-06-01T12:00:"):]; when >= "10" && when < "20" {
			t.Errorf("there is a report at %s", r.truth["time"])
		}
	}
	if len(reports) != 200 {
		t.Errorf("got %d reports, want one of each aircraft every 2 s of the 20 that are left", len(reports))
	}
}

// The wall is 300 m east of the radar, and turned to face north-west. So it shows what is north of it in the east.
func TestReflectionFollowsTheGeometry(t *testing.T) {
	t.Parallel()
	wall := Reflector{AzimuthDeg: 90, RangeM: 300, FacingDeg: 315, WidthM: 40}
	slantRange, azimuth, visible := wall.mirror(300, 39_700, 30_000)
	if !visible || math.Abs(azimuth-90) > 1e-6 || math.Abs(slantRange*geo.MetresPerNM-50_000) > 1e-3 {
		t.Errorf("got %g NM at %g°, visible %t; want 50 km at 90°", slantRange, azimuth, visible)
	}
	for name, at := range map[string][2]float64{"past the wall's end": {5000, 39_700}, "behind it": {300, -39_700}} {
		if _, _, visible := wall.mirror(at[0], at[1], 0); visible {
			t.Errorf("an aircraft %s is reflected", name)
		}
	}
}

func TestGroundTargetsAreFlaggedOrNot(t *testing.T) {
	t.Parallel()
	_, reports := play(t, Options{Seed: 1, Radars: 1, ADSB: true, Duration: time.Minute},
		"1:fixed-transponders=2,unflagged=0.5", "adsb:vehicles=2,obstacles=2,fixed-transponders=2,unflagged=0.5")
	first, got := map[string]geo.Position{}, map[string]bool{}
	for _, r := range reports {
		if _, known := first[r.truth["address"]]; !known {
			first[r.truth["address"]] = r.truePosition()
			continue
		}
		flag := r.value("020/RAB")
		if r.truth["category"] == "21" {
			flag = r.value("020") + r.value("040/RAB")
		}
		moved := first[r.truth["address"]] != r.truePosition()
		got[fmt.Sprint(r.truth["category"], " ", r.truth["target"], " ", flag, " ", moved)] = true
	}
	want := map[string]bool{
		"48 fixed transponder 0 false": true, "48 fixed transponder 1 false": true,
		"21 fixed transponder 0 false": true, "21 fixed transponder 1 false": true,
		"21 obstacle 0 false": true, "21 obstacle 22 false": true, "21 vehicle 0 true": true, "21 vehicle 21 true": true,
	}
	if fmt.Sprint(got) != fmt.Sprint(want) || len(first) != 8 {
		t.Errorf("%d targets have the flags and motion\n%v, want 8 with\n%v", len(first), got, want)
	}
}

func TestSeparatedAircraftStayApart(t *testing.T) {
	t.Parallel()
	closePairs := func(separate bool) map[string]bool {
		traffic := New(Options{Seed: 3, Start: noon, Aircraft: 250, Encounter: true, Separate: separate})
		pairs := map[string]bool{}
		for range 900 {
			traffic.tick()
			for i, a := range traffic.flights {
				for _, b := range traffic.flights[:i] {
					isNear := math.Abs(a.Latitude-b.Latitude) < 0.1 && math.Round(math.Abs(a.altitude-b.altitude)) < 1000
					if isNear && a.DistanceNM(b.Position) < 5 {
						pairs[b.callsign+" "+a.callsign] = true
					}
				}
			}
		}
		return pairs
	}
	if got := closePairs(true); len(got) != 1 || !got[LevelCallsign+" "+ClimbingCallsign] {
		t.Errorf("these come close, want only those of the encounter: %v", got)
	}
	if got := closePairs(false); len(got) < 50 {
		t.Errorf("only %d pairs come close by themselves, which proves little", len(got))
	}
}

func BenchmarkSeparate(b *testing.B) {
	for b.Loop() {
		New(Options{Seed: 1, Aircraft: 3000, Separate: true})
	}
}
