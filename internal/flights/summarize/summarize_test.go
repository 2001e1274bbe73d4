package summarize

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/track/associate"
)

const second = int64(time.Second)

func TestSortDependsOnlyOnWhatReportsSay(t *testing.T) {
	var want []associate.Report
	for n := range 500 {
		want = append(want, associate.Report{Time: int64(n/5) * second, Address: int32(n % 5), Packet: int64(1000 - n)})
	}
	s := newSlice(0)
	s.Reports = slices.Clone(want)
	rand.New(rand.NewPCG(1, 2)).Shuffle(len(want), reflect.Swapper(s.Reports))
	s.sort()
	if !slices.Equal(s.Reports, want) {
		t.Error("the reports are not in order of time and address")
	}
}

func TestLinkJoinsTrackletsIntoChains(t *testing.T) {
	chains, _ := link([]*tracklet{
		{id: 1},
		{id: 2, number: 1},
		{id: 3, number: 2},
		{id: 4, slice: report.SliceLength, follows: []int64{1, 2}},                           // two turn out to be one
		{id: 5, slice: report.SliceLength, number: 1, follows: []int64{3}, startsAnew: true}, // a turnaround
		{id: 6, slice: 2 * report.SliceLength, follows: []int64{5}},
	})
	var got [][]int64
	for _, c := range chains {
		var ids []int64
		for _, l := range c.tracklets {
			ids = append(ids, l.id)
		}
		got = append(got, ids)
	}
	if want := [][]int64{{1, 2, 4}, {3}, {5, 6}}; !reflect.DeepEqual(got, want) {
		t.Errorf("the chains are %v, not %v", got, want)
	}
}

// plot returns a sound report of a radar, some miles north of the equator.
func plot(at int64, address int32, northNM, level float64) *detail {
	r := associate.Report{Time: at, Source: associate.SourceOf(48, 1), Address: address, Track: address, Squawk: 1000}
	return &detail{Report: r, level: level, rangeNM: northNM, azimuth: 0}
}

func TestSummaryShowsSilencesOfOverTenSeconds(t *testing.T) {
	s := newSlice(0)
	for _, at := range []int64{1, 11, 21, 32, 40} {
		s.add(plot(at*second, 1, 10, 100), nil, nil)
	}
	var rows tables
	addSummaries(&rows, s)
	var got []int64
	column := slices.Index(strings.Fields(summaryColumns), "heard")
	for _, span := range rows[summariesTable][0][column].(pgtype.Multirange[pgtype.Range[database.Instant]]) {
		got = append(got, int64(span.Lower)/second, int64(span.Upper)/second)
	}
	if want := []int64{1, 21, 32, 40}; !slices.Equal(got, want) {
		t.Errorf("the sensor was heard from and to %v, not %v", got, want)
	}
}

func TestOnlyADoubtfulSquawkMakesAnEmergencyDoubtful(t *testing.T) {
	for _, c := range []struct {
		squawk            int16
		flags             associate.Flags
		declared, meaning string
		isDoubtful        bool
	}{
		{7700, 0, "", "emergency", false},
		{7600, associate.SquawkDoubtful, "", "radio failure", true},
		{7500, associate.SquawkDoubtful, "medical", "unlawful interference", false},
		{7777, associate.SquawkDoubtful, "", "", false},
	} {
		s, d := newSlice(0), plot(0, 1, 10, 100)
		d.Squawk, d.Flags = c.squawk, c.flags
		s.add(d, nil, []byte(c.declared))
		r := &s.Reports[0]
		if s.Texts[r.Emergency] != c.meaning || r.HasDoubtfulEmergency() != c.isDoubtful {
			t.Errorf("%+v gives %q, with the flags %b", c, s.Texts[r.Emergency], r.Flags)
		}
	}
}
