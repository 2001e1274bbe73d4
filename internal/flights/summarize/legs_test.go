package summarize

import (
	"reflect"
	"slices"
	"testing"

	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/track/screen"
)

func TestLegsOf(t *testing.T) {
	const perHour = legLength / report.SliceLength
	for name, c := range map[string]struct {
		change  func(third *tracklet)
		first   int64
		anchors map[int64]bool
		now     int64
		want    []int
	}{
		"alike":                  {want: []int{4}},
		"across an hour":         {first: perHour - 1, want: []int{1, 3}},
		"with an id":             {anchors: map[int64]bool{2: true}, want: []int{2, 2}},
		"of a live feed":         {now: 3*report.SliceLength + 1, want: []int{2, 1, 1}},
		"with another's reports": {change: func(t *tracklet) { t.isSole = false }, want: []int{2, 1, 1}},
		"after a full leg":       {change: func(t *tracklet) { t.endsFullLeg = true }, want: []int{3, 1}},
		"with a track":           {change: func(t *tracklet) { t.members.Tracks = []int64{7} }, want: []int{2, 1, 1}},
		"with a distant id":      {change: func(t *tracklet) { t.id = 1 << 31 }, want: []int{2, 1, 1}},
		"two in one slice":       {change: func(t *tracklet) { t.slice -= report.SliceLength }, want: []int{2, 1, 1}},
	} {
		var all chain
		for n := range int64(4) {
			all.tracklets = append(all.tracklets, &tracklet{id: n, slice: (c.first + n) * report.SliceLength, isSole: true})
		}
		if c.change != nil {
			c.change(all.tracklets[2])
		}
		if c.now == 0 {
			c.now = 100 * legLength
		}
		var got []int
		for _, l := range legsOf(&all, c.anchors, c.now) {
			got = append(got, len(l.tracklets))
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: the legs have %v tracklets, not %v", name, got, c.want)
		}
	}
}

func TestTrackletsComeBackAsTheyWere(t *testing.T) {
	const start, slice = 24 * report.SliceLength, report.SliceLength
	stats := func(first, last int64, sensors []sensor.ID, callsigns ...string) associate.Stats {
		s := associate.Stats{First: start + first, Last: start + last, Count: 9, Sensors: sensors}
		s.LastDetected = s.Last
		for n, callsign := range callsigns {
			s.Callsigns.Add(callsign, int32(first%7)+int32(n))
		}
		return s
	}
	// 7,812,000 ns are a tick of ASTERIX as the database has it. The other times are whole seconds, or between ticks.
	want := []*tracklet{
		{id: 500, slice: start, follows: []int64{7, 9}, startsAnew: true, Stats: stats(7_812_000, 7_813_000, []sensor.ID{1}, "A")},
		{id: 600, slice: start + slice, follows: []int64{500}, Stats: stats(slice, 2*slice-1000, []sensor.ID{1}, "A")},
		{
			id: 400, slice: start + 2*slice, number: 300, fingerprints: []int32{-1, 5}, isSole: true,
			refutations: []screen.Refutation{{From: start, To: start + 3*slice}},
			Stats:       stats(2*slice+second, 2*slice+second, []sensor.ID{1, 2}, "A", "B"),
		},
		{id: 700, slice: start + 3*slice, follows: []int64{400, 401}, Stats: stats(3*slice, 3*slice, nil)},
	}
	packed, offsets, first := packTracklets(want), []int32{0, 100, -100, 200}, tracklet{id: 500, slice: start}
	got, err := unpackTracklets(packed, offsets, first)
	if err != nil {
		t.Fatal(err)
	}
	for n := range want {
		if !reflect.DeepEqual(got[n], want[n]) {
			t.Errorf("%+v comes back as %+v", want[n], got[n])
		}
	}
	for n := range packed {
		if _, err := unpackTracklets(packed[:n], offsets, first); err == nil {
			t.Errorf("the first %d bytes are accepted", n)
		}
	}
}

func TestOnlyATrackletWithAllOfItsAddressIsSole(t *testing.T) {
	s := newSlice(0)
	for _, address := range []int32{1, 2, 1, 2, 3, 3} {
		s.Reports = append(s.Reports, associate.Report{Address: address})
	}
	// The last report of the third address is in no tracklet.
	found := []*associate.Tracklet{{Reports: []int32{0, 2}}, {Reports: []int32{1}}, {Reports: []int32{3}}, {Reports: []int32{4}}}
	var tracklets []*tracklet
	for _, f := range found {
		address := associate.AddressText(s.Reports[f.Reports[0]].Address)
		tracklets = append(tracklets, &tracklet{Stats: associate.Stats{Address: address}, members: members{ByAddress: true}})
	}
	markSole(s, found, tracklets)
	var got []bool
	for _, l := range tracklets {
		got = append(got, l.isSole)
	}
	if want := []bool{true, false, false, false}; !reflect.DeepEqual(got, want) {
		t.Errorf("sole: %v, not %v", got, want)
	}
}
