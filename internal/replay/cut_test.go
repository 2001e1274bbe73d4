package replay

import (
	"encoding/hex"
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/filter"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/utc"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// eight is 08:00, which is 384000 as a time of day and 4000 as a short one.
var eight = time.Date(2023, 5, 2, 8, 0, 0, 0, time.UTC).UnixNano()

func cutOne(t *testing.T, q Query, received int64, data string) []Packet {
	t.Helper()
	if q.Span == (utc.Span{}) {
		q.Span = utc.AllTime
	}
	run := packet.Run{Packets: []packet.Packet{{Time: received, Data: ts.Hex(t, data)}}}
	return newCutter(q, &catalog.Catalog{}).cut(nil, run, report.Context{}, packet.Ranges{{End: 1}})
}

func expectPackets(t *testing.T, packets []Packet, want string) {
	t.Helper()
	var got []string
	for _, p := range packets {
		got = append(got, strings.ToUpper(hex.EncodeToString(p.Data)))
	}
	if want = strings.ReplaceAll(want, " ", ""); strings.Join(got, ",") != want {
		t.Errorf("got  %s\nwant %s", strings.Join(got, ","), want)
	}
}

func TestCutting(t *testing.T) {
	const (
		// CAT048 with a source, a time and a squawk; the second is a second later, from another radar.
		plot7700, plot1000 = " C8 1481 384000 0FC0 ", " C8 1482 384080 0200 "
		both               = "30 0013" + plot7700 + plot1000
		north              = " 22 000A E0 1481 01 384000 "
		undefined          = " C8 0005 8001 "
		// CAT001 plots with a squawk. Only the first names its radar.
		first, second, third = " D0 1481 20 0200 ", " 50 20 0400 ", " 50 20 0FC0 "
	)
	emergency := filter.Filter{Squawks: []string{"7700"}}
	for name, c := range map[string]struct {
		query        Query
		packet, want string
	}{
		"aircraft":         {Query{Filter: emergency}, north + both + undefined, "30 000B" + plot7700},
		"no match":         {Query{Filter: filter.Filter{Addresses: []string{"4A08EB"}}}, north + both, ""},
		"service messages": {Query{Filter: emergency, KeepService: true}, north + both, north + "30 000B" + plot7700},
		"sensor":           {Query{Filter: filter.Filter{Sensors: []sensor.ID{0x1482}}, KeepService: true}, north + both, "30 000B" + plot1000},
		"sensor alone":     {Query{Filter: filter.Filter{Sensors: []sensor.ID{0x1481}}}, both + "01 000D" + first + second, "30 000B" + plot7700 + "01 000D" + first + second},
		"category":         {Query{Filter: filter.Filter{Categories: []int{34, 200}}}, north + both + undefined, north + undefined},
		"rejected block":   {Query{Filter: filter.Filter{Categories: []int{48}}}, north + "30 0005 C814", "30 0005 C814"},
		"report time":      {Query{ByReportTime: true, Span: utc.Span{From: eight + 1, To: eight + 2e9}}, north + both, "30 000B" + plot1000},
		"undecoded":        {Query{ByReportTime: true, Span: utc.Span{From: eight, To: eight + 1}}, undefined, undefined},
		"undecoded, early": {Query{ByReportTime: true, Span: utc.Span{From: eight + 1, To: eight + 2e9}}, undefined, ""},
		"undecoded beside": {Query{ByReportTime: true, Span: utc.Span{From: eight + 1, To: eight + 2e9}}, undefined + "30 000B" + plot1000, undefined + "30 000B" + plot1000},
		"vendor trailer":   {Query{Filter: emergency}, both + "0102030405060708", "30 000B" + plot7700 + "0102030405060708"},
		"lone trailer":     {Query{Filter: emergency}, north + "0102030405060708", ""},
		"ORADIS":           {Query{Filter: emergency}, "0010 01B77400" + north + "0019 01B77401" + both, "0011 01B77401 30 000B" + plot7700},
		"implied source":   {Query{Filter: emergency}, "01 0015" + first + second + third + third, "01 0011" + first + third + third},
		"named source":     {Query{Filter: filter.Filter{Squawks: []string{"1000"}}}, "01 0011" + first + second + third, "01 0009" + first},
	} {
		t.Run(name, func(t *testing.T) { expectPackets(t, cutOne(t, c.query, eight, c.packet), c.want) })
	}
}

func TestRetiming(t *testing.T) {
	const (
		later   = time.Hour + 500*time.Millisecond // 09:00:00.5 is 3F4840
		recount = 16*time.Hour + time.Second       // 00:00:01 is 000080
	)
	for name, c := range map[string]struct {
		behind, by   time.Duration
		packet, want string
	}{
		"time of day":              {0, later, "30 0009 C0 1481 384000", "30 0009 C0 1481 3F4840"},
		"a source like the time":   {0, later, "30 0009 C0 4000 384000", "30 0009 C0 4000 3F4840"},
		"over midnight":            {0, recount, "22 000A E0 1481 01 384000", "22 000A E0 1481 01 000080"},
		"no time":                  {0, later, "30 0009 C0 1481 FFFFFF", "30 0009 C0 1481 FFFFFF"},
		"a delay stays":            {-2 * time.Second, later, "30 0009 C0 1481 384000", "30 0009 C0 1481 3F4840"},
		"recorder hours behind":    {3 * time.Hour, 3*time.Hour + later, "30 0009 C0 1481 384000", "30 0009 C0 1481 3F4840"},
		"short time":               {0, later, "01 0009 C2 1481 20 4000", "01 0009 C2 1481 20 4840"},
		"short time over midnight": {0, recount, "01 0009 C2 1481 20 4000", "01 0009 C2 1481 20 0080"},
		"ORADIS":                   {0, later, "000F 01B77400 30 0009 C0 1481 384000", "000F 01B77400 30 0009 C0 1481 3F4840"},
		// I021/071, 073 at 0.75 s with 074, and 075 at 0.25 s.
		"fine times": {0, later, "15 0014 890E 1481 384000 384060 30000000 384020", "15 0014 890E 1481 3F4840 3F48A0 10000000 3F4860"},
		// I062/390 TOD: today 07:30:10, and today 23:30 with no second.
		"flight plan": {0, time.Hour, "3E 0016 910102 1481 384000 0108 02 00071E0A 08171E80", "3E 0016 910102 1481 3F4800 0108 02 00081E0A 0C001E80"},
	} {
		t.Run(name, func(t *testing.T) {
			packets := cutOne(t, Query{Retime: true}, eight-int64(c.behind), c.packet)
			expectPackets(t, packets, c.packet)
			expectPackets(t, []Packet{packets[0].retimed(int64(c.by))}, c.want)
		})
	}
}

func TestEveryListedClockIsDefined(t *testing.T) {
	for category, paths := range otherClocks {
		for path := range paths {
			if (&catalog.Catalog{}).Category(category).Latest().Field(path) == nil {
				t.Errorf("CAT%03d has no field %s", category, path)
			}
		}
	}
}
