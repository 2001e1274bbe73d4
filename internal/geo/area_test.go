package geo_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/internal/geo"
)

func readArea(tb testing.TB, text string) (*geo.Area, error) {
	path := filepath.Join(tb.TempDir(), "area.geojson")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		tb.Fatal(err)
	}
	return geo.ReadArea(path)
}

func box(west, south, east, north float64) string {
	return fmt.Sprintf("[[%[1]v,%[2]v],[%[3]v,%[2]v],[%[3]v,%[4]v],[%[1]v,%[4]v],[%[1]v,%[2]v]]", west, south, east, north)
}

func polygon(rings ...string) string {
	return `{"type":"Polygon","coordinates":[` + strings.Join(rings, ",") + `]}`
}

func feature(properties, geometry string) string {
	return `{"type":"Feature","properties":` + properties + `,"geometry":` + geometry + `}`
}

func collection(features ...string) string {
	return `{"type":"FeatureCollection","features":[` + strings.Join(features, ",") + `]}`
}

func TestAreaContains(t *testing.T) {
	type places [][3]float64 // latitude, longitude and level
	unknown, square := math.NaN(), polygon(box(1, 40, 3, 42))
	for name, c := range map[string]struct {
		text    string
		in, out places
	}{
		"polygon":             {square, places{{41, 2, 100}, {41, 2, unknown}}, places{{2, 41}, {41, 3.001}, {39.999, 2}, {unknown, 2}, {41, unknown}, {41, math.Inf(1)}}},
		"byte-order mark":     {"\uFEFF" + square, places{{41, 2}}, places{{43, 2}}},
		"open, with heights":  {polygon("[[0,0,5],[4,0,5],[0,4,5]]"), places{{1.9, 1.9}}, places{{2.1, 2.1}}},
		"hole":                {polygon(box(0, 0, 9, 9), box(3, 3, 6, 6)), places{{4, 2}, {4, 7}}, places{{4, 4}}},
		"level with a corner": {polygon("[[0,2],[2,0],[4,2],[2,4]]"), places{{2, 1}}, places{{0, 1}, {4, 1}}},
		"overlapping":         {`{"type":"MultiPolygon","coordinates":[[` + box(0, 0, 2, 2) + `],[` + box(1, 1, 3, 3) + `]]}`, places{{0.5, 0.5}, {1.5, 1.5}, {2.5, 2.5}}, places{{0.5, 2.5}}},
		"with a marker": {collection(feature("null", "null"), feature("{}", `{"type":"GeometryCollection","geometries":[{"type":"Point","coordinates":[5,5]},`+square+`]}`)),
			places{{41, 2}}, places{{5, 5}}},
		"levels": {collection(feature(`{"lowest_level":50,"highest_level":"FL245"}`, square), feature(`{"highest_level":10,"lowest_level":null}`, polygon(box(1, 40, 2, 41)))),
			places{{41.5, 2, 50}, {41.5, 2, 245}, {40.5, 1.5, -2}, {40.5, 1.5, unknown}}, places{{41.5, 2, 49}, {41.5, 2, 246}, {40.5, 1.5, 20}, {41.5, 2, unknown}}},
		"jumping at 180°":   {polygon(box(170, -20, -170, -10), box(-179, -16, 179, -14)), places{{-15, 175}, {-15, -175}, {-12, 180}, {-12, -180}}, places{{-15, 0}, {-15, 169}, {-15, -169}, {-15, 179.5}, {-15, -179.5}}},
		"running past 180°": {polygon(box(170, -20, 190, -10)), places{{-15, 175}, {-15, -175}}, places{{-15, 0}, {-15, -169}}},
		"cut at 180°":       {`{"type":"MultiPolygon","coordinates":[[` + box(170, 0, 180, 9) + `],[` + box(-180, 0, -170, 9) + `]]}`, places{{5, 175}, {5, 180}, {5, -175}}, places{{5, 0}}},
		"round the world":   {polygon(box(-180, -60, 180, 60)), places{{0, 0}, {59, -179}}, places{{61, 0}}},
		"polar cap":         {polygon("[[-180,80],[-60,80],[60,80],[180,80],[180,90],[-180,90]]"), places{{85, 0}, {85, 179}}, places{{79, 0}}},
	} {
		a, err := readArea(t, c.text)
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		for want, list := range map[bool]places{true: c.in, false: c.out} {
			for _, p := range list {
				if a.Contains(p[0], p[1], p[2]) != want {
					t.Errorf("%s: that %v is inside should be %t", name, p, want)
				}
			}
		}
	}
}

func TestAreaFaultsNameTheirPlace(t *testing.T) {
	square := polygon(box(1, 40, 3, 42))
	for text, want := range map[string]string{
		"":                        "area.geojson:1: this is not JSON",
		"{\n\n\"type\": Polygon}": "area.geojson:3: this is not JSON",
		"{\n\"features\": 7}":     "area.geojson:2: GeoJSON has no number here",
		"{}":                      `the type is ""`,
		collection():              "no polygon",
		`{"type":"Polygon"}`:      "a list of rings",
		`{"type":"Polygon","coordinates":` + box(1, 40, 3, 42) + `}`:              "ring 1: position 1: expected two numbers",
		polygon("[[0,0],[1,null],[1,1]]"):                                         "position 2: expected two numbers",
		polygon("[[0,0],[1,1],[0,0]]"):                                            "three corners",
		polygon(box(0, 0, 5, 0)):                                                  "encloses nothing",
		polygon("[[0,80],[120,81],[-120,80]]"):                                    "round a pole",
		polygon(box(0, 0, 5, 5), box(430000, 4570000, 440000, 4580000)):           "ring 2: position 1: [430000, 4570000] is not on the Earth",
		collection(feature("{}", square), feature("{}", `{"type":"LineString"}`)): "feature 2: a LineString has no inside",
		collection(feature(`{"highest_level":24500}`, square)):                    `feature 1: highest_level is "24500"`,
		feature(`{"lowest_level":"NaN"}`, square):                                 "lowest_level is",
		feature(`{"lowest_level":200,"highest_level":100}`, square):               "above highest_level",
		square + strings.Repeat(" ", 16<<20):                                      "over the limit of 16 MiB",
	} {
		if _, err := readArea(t, text); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%.80s: got %v, want %s", text, err, want)
		}
	}
}

// flower has a radius of petal(angle) degrees, so it needs no polygon to say what is inside.
func flower(tb testing.TB) *geo.Area {
	corners := make([]string, 20_000)
	for i := range corners {
		angle := 2 * math.Pi * float64(i) / float64(len(corners))
		corners[i] = fmt.Sprintf("[%v,%v]", petal(angle)*math.Cos(angle), petal(angle)*math.Sin(angle))
	}
	a, err := readArea(tb, polygon("["+strings.Join(corners, ",")+"]"))
	if err != nil {
		tb.Fatal(err)
	}
	return a
}

func petal(angle float64) float64 { return 2 + math.Sin(9*angle) }

func TestAreaOfManyCorners(t *testing.T) {
	a, random := flower(t), rand.New(rand.NewPCG(1, 2))
	for range 100_000 {
		x, y := 6*random.Float64()-3, 6*random.Float64()-3
		if beyond := math.Hypot(x, y) - petal(math.Atan2(y, x)); math.Abs(beyond) > 1e-4 && a.Contains(y, x, 0) != (beyond < 0) {
			t.Fatalf("%v, %v is %v° beyond the edge", y, x, beyond)
		}
	}
}
