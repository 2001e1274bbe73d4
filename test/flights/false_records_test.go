package flights_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/recording"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// layout says where a category has the values that can be false. Of several paths, a record has any.
type layout struct {
	// targets are what tells one target from another, the best first.
	targets                    []string
	levels, callsigns, squawks []string
	// isGuess says that a tracker extrapolated the report.
	isGuess func(*codec.Record) bool
}

var layouts = map[uint8]layout{
	48: {
		targets: []string{"220", "070/MODE3A"},
		levels:  []string{"090/FL"}, callsigns: []string{"240"}, squawks: []string{"070/MODE3A"},
		isGuess: func(r *codec.Record) bool { return numberAt(r, "020/TYP") == 0 },
	},
	21: {
		targets: []string{"080"},
		levels:  []string{"145"}, callsigns: []string{"170"}, squawks: []string{"070/MODE3A"},
		isGuess: func(*codec.Record) bool { return false },
	},
	20: {
		targets: []string{"220"},
		levels:  []string{"090/FL"}, callsigns: []string{"245/CHR"}, squawks: []string{"070/MODE3A"},
		isGuess: func(r *codec.Record) bool { return numberAt(r, "170/CST") == 1 },
	},
	62: {
		targets: []string{"040"},
		levels:  []string{"136", "135/CTB"}, callsigns: []string{"380/ID", "390/CS"}, squawks: []string{"060/MODE3A"},
		isGuess: func(r *codec.Record) bool { return numberAt(r, "080/CST") == 1 || numberAt(r, "080/TSE") == 1 },
	},
}

// record is one target report of a real recording, in a block of its own.
type record struct {
	edition *codec.Edition
	block   []byte
	time    time.Time
	target  string
	// east and north are in NM, from the sensor or from where the equator meets Greenwich. They and level may be NaN.
	east, north, level float64
	callsign, squawk   string
	// field and cause say what has been made false in it.
	field, cause string
}

// numberAt is NaN for a field that is absent.
func numberAt(r *codec.Record, paths ...string) float64 {
	for _, path := range paths {
		if v, present := r.Get(path); present {
			return v.Float()
		}
	}
	return math.NaN()
}

func textAt(r *codec.Record, paths ...string) string {
	for _, path := range paths {
		if v, present := r.Get(path); present {
			return strings.TrimSpace(string(r.AppendText(nil, v)))
		}
	}
	return ""
}

// readRecords returns about the first so many target reports of a recording in order of time, as if it had begun on some day.
func readRecords(t *testing.T, name string, e *codec.Edition, day time.Time, most int) (records []record) {
	t.Helper()
	var block codec.Block
	decodes := func(data []byte) bool {
		category := new(catalog.Catalog).Category(data[0])
		fits := func(e *codec.Edition) bool { return block.Fits(e, data) }
		return category != nil && slices.ContainsFunc(category.Editions, fits)
	}
	content := bytes.NewReader(ts.ReadFile(t, ts.Recording(t, name)))
	reader, err := recording.NewReader(content, recording.Options{Decodes: decodes})
	if err != nil {
		t.Fatal(err)
	}
	for len(records) < most {
		p, err := reader.Read()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			t.Fatal(err)
		}
		for _, piece := range packet.Split(nil, p.Data) {
			if piece.Data[0] != e.Category || !block.Fits(e, piece.Data) {
				continue
			}
			for i := range block.Records {
				r := newRecord(t, &block.Records[i], day)
				if len(records) > 0 && records[0].time.Sub(r.time) > 12*time.Hour {
					r.time = r.time.AddDate(0, 0, 1)
				}
				records = append(records, r)
			}
		}
	}
	slices.SortStableFunc(records, func(a, b record) int { return a.time.Compare(b.time) })
	return records
}

func newRecord(t *testing.T, from *codec.Record, day time.Time) record {
	t.Helper()
	l := layouts[from.Edition.Category]
	timeOfDay, timed := from.TimeOfDay()
	block, err := codec.AppendBlock(nil, *from)
	if err != nil || !timed {
		t.Fatalf("%s has no time, or cannot be encoded: %v", from.AppendJSON(nil), err)
	}
	r := record{
		edition: from.Edition, block: block, time: day.Add(time.Duration(timeOfDay.Float() * 1e9)),
		level: numberAt(from, l.levels...), callsign: textAt(from, l.callsigns...), squawk: textAt(from, l.squawks...),
	}
	if strings.Contains(r.callsign, "@") { // which is what no callsign decodes as
		r.callsign = ""
	}
	if !l.isGuess(from) {
		r.target = textAt(from, l.targets...)
	}
	if numberAt(from, "090/V") == 1 {
		r.level = math.NaN()
	}
	if numberAt(from, "070/V", "060/V") == 1 || numberAt(from, "070/G", "060/G") == 1 {
		r.squawk = ""
	}
	switch from.Edition.Category {
	case 48:
		at := geo.OnPlane(numberAt(from, "040/RHO"), numberAt(from, "040/THETA"))
		r.east, r.north = float64(at[0]), float64(at[1])
	case 20:
		r.east, r.north = numberAt(from, "042/X")/geo.MetresPerNM, numberAt(from, "042/Y")/geo.MetresPerNM
	default:
		r.north = numberAt(from, "130/LAT", "105/LAT") * nmPerDegree
		r.east = numberAt(from, "130/LON", "105/LON") * nmPerDegree * eastScale
	}
	return r
}

const (
	nmPerDegree = 60
	// eastScale is the cosine of the recordings' latitudes, to within a fifth.
	eastScale = 0.8
)

func (r record) distanceNM(to record) float64 { return math.Hypot(to.east-r.east, to.north-r.north) }

func (r record) rangeNM() float64 { return math.Hypot(r.east, r.north) }

func (r record) azimuth() float64 { return geo.Bearing(r.east, r.north) }

// with encodes it again, with another number or text in each of some fields that it has.
// It panics if that does not fit.
func (r record) with(value any, paths ...string) record {
	var block codec.Block
	err := block.Decode(r.edition, r.block)
	values := block.Records[0].Values
	for i, old := range values {
		if !slices.Contains(paths, old.Field.Path) {
			continue
		}
		b := codec.NewBuilder(r.edition)
		if text, isText := value.(string); isText {
			b.SetText(old.Field.Path, text)
		} else {
			b.Set(old.Field.Path, value.(float64))
		}
		built, buildErr := b.Record()
		values[i], _ = built.Get(old.Field.Path)
		err = errors.Join(err, buildErr)
	}
	if err == nil {
		r.block, err = codec.AppendBlock(nil, block.Records[0])
	}
	if err != nil {
		panic(fmt.Sprintf("%v in %v: %v", value, paths, err))
	}
	return r
}

// at puts it somewhere else.
func (r record) at(east, north float64) record {
	r.east, r.north = east, north
	switch r.edition.Category {
	case 48:
		const step = 360.0 / (1 << 16)
		return r.with(r.rangeNM(), "040/RHO").with(math.Floor(r.azimuth()/step)*step, "040/THETA").
			with(east, "042/X").with(north, "042/Y")
	case 20:
		return r.with(east*geo.MetresPerNM, "042/X").with(north*geo.MetresPerNM, "042/Y")
	}
	return r.with(north/nmPerDegree, "130/LAT", "131/LAT", "105/LAT").
		with(east/nmPerDegree/eastScale, "130/LON", "131/LON", "105/LON")
}

// later moves a plot in time.
func (r record) later(seconds float64) record {
	r.time = r.time.Add(time.Duration(seconds * 1e9)).Truncate(time.Second / 128)
	return r.with(r.time.Sub(r.time.Truncate(24*time.Hour)).Seconds(), "140")
}

func (r record) marked(field, cause string) record {
	r.field, r.cause = field, cause
	return r
}
