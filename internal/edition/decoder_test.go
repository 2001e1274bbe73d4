package edition_test

import (
	"bytes"
	"cmp"
	"slices"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// block has a level of so many octets, which tells its edition.
func block(sic byte, seconds, level int) []byte {
	ticks := seconds * 128
	return append([]byte{250, 0, byte(9 + level), 0xE0, 1, sic, byte(ticks >> 16), byte(ticks >> 8), byte(ticks)}, bytes.Repeat([]byte{0xFF}, level)...)
}

// outcomes words what becomes of each part of some packets.
func outcomes(t *testing.T, settings []string, contents ...[]byte) string {
	t.Helper()
	c := &catalog.Catalog{}
	overrides, err := edition.ParseOverrides(settings)
	if err := cmp.Or(err, c.Add("masts.def", []byte(testrecords.Masts))); err != nil {
		t.Fatal(err)
	}
	var packets []packet.Packet
	for _, data := range contents {
		packets = append(packets, packet.Packet{Data: data})
	}
	var walker edition.Walker
	var all []string
	for d := edition.NewDecoder(c, overrides, new(codec.Block)); len(packets) > 0; packets = packets[1:] {
		walker.Walk(d, packets, func(o *edition.Outcome) {
			switch {
			case o.Block != nil:
				all = append(all, o.Block.Records[0].Edition.Name)
			case o.Err != nil:
				all = append(all, "reject")
			case o.Trailer:
				all = append(all, "trailer")
			default:
				all = append(all, "undefined")
			}
		})
	}
	return strings.Join(all, " ")
}

func TestEditionsAreDetected(t *testing.T) {
	old, later := block(1, 100, 1), block(1, 101, 2)
	for name, c := range map[string]struct {
		settings []string
		packets  [][]byte
		want     string
	}{
		"for each sensor":             {nil, [][]byte{old, block(2, 100, 3), old}, "1.0 2.1 1.0"},
		"the newest of those alike":   {nil, [][]byte{ts.Hex(t, "FA0006 80 0101")}, "2.1"},
		"by a rare item that follows": {nil, [][]byte{ts.Hex(t, "FA0006 80 0101"), old}, "1.0 1.0"},
		"after an upgrade":            {nil, [][]byte{old, old, later, later}, "1.0 1.0 2.0 2.0"},
		"despite one odd block":       {nil, [][]byte{old, later, old, old, old, old}, "1.0 reject 1.0 1.0 1.0 1.0"},
		"despite a wild last block":   {nil, [][]byte{old, old, block(1, 40000, 2)}, "1.0 1.0 reject"},
		"unless fixed":                {[]string{"250=2.0"}, [][]byte{old, later}, "reject 2.0"},
		"unless fixed for a sensor":   {[]string{"250=2.0", "250@1/1=auto"}, [][]byte{old, block(2, 100, 1)}, "1.0 reject"},
		"beside other bytes":          {nil, [][]byte{slices.Concat(old, []byte{0, 0}), slices.Concat(old, old[:7]), ts.Hex(t, "C80004 00")}, "1.0 trailer 1.0 reject undefined"},
	} {
		if got := outcomes(t, c.settings, c.packets...); got != c.want {
			t.Errorf("%s: %s, want %s", name, got, c.want)
		}
	}
}

func TestFaultySettingsAreNamed(t *testing.T) {
	for setting, want := range map[string]string{
		"21": "write CATEGORY=EDITION", "256=1": "not a category", "21@300/1=2.1": "not a sensor", "200=1": "CAT200 has no definition", "34=2": "has editions 1.27",
	} {
		overrides, err := edition.ParseOverrides([]string{setting})
		if err == nil {
			err = overrides.Check(&catalog.Catalog{})
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %q", setting, err, want)
		}
	}
}
