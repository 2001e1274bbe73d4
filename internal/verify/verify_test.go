package verify

import (
	"strings"
	"testing"

	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/storage/raw"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestGroupIsComparedWithItsRows(t *testing.T) {
	// Packet 5 has two plots, and packet 6 a block that is cut short.
	run := packet.Run{First: 5, Packets: []packet.Packet{{Data: ts.Hex(t, "300009 80 1481 80 1481")}, {Data: ts.Hex(t, "300005 80 14")}}}
	plots, rejects := tablePacket{"plots", 5}, tablePacket{rejectsTable, 6}
	for name, c := range map[string]struct {
		stored  storedRows
		damaged bool
		want    string
	}{
		"sound":                         {stored: storedRows{counts: rowCounts{plots: {2, 1}, rejects: {1, 0}}}},
		"a row missing":                 {stored: storedRows{counts: rowCounts{plots: {1, 0}, rejects: {1, 0}}}, want: "plots differs for 1 of packets 5 to 6, first for packet 5"},
		"a row for another":             {stored: storedRows{counts: rowCounts{plots: {2, 0}, rejects: {1, 0}}}, want: "plots differs"},
		"a stray row":                   {stored: storedRows{counts: rowCounts{plots: {2, 1}, rejects: {1, 0}, {"adsb_reports", 6}: {1, 0}}}, want: "it has 1 rows where the raw bytes give 0"},
		"expired":                       {stored: storedRows{counts: rowCounts{rejects: {1, 0}}, Expired: map[int64]bool{5: true}}},
		"expired, with its reject lost": {stored: storedRows{Expired: map[int64]bool{5: true}}, want: "rejects differs"},
		"set aside":                     {stored: storedRows{SetAside: map[int64]bool{5: true}}},
		"damaged":                       {damaged: true, want: "its checksum does not match"},
	} {
		g := &raw.Group{GroupInfo: raw.GroupInfo{FirstPacket: 5, Packets: 2}, Data: packet.EncodeGroup(run)}
		if c.damaged {
			g.Data[len(g.Data)-1] ^= 1
		}
		var found string
		v := &Verifier{Found: func(fault string) { found += fault }, normalizer: report.NewNormalizer(&catalog.Catalog{}, nil)}
		if v.checkGroup(g, c.stored); v.Faults != min(int64(len(c.want)), 1) || !strings.Contains(found, c.want) {
			t.Errorf("%s: found %q, want %q", name, found, c.want)
		}
	}
}
