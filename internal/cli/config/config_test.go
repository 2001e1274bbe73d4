package config

import (
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

func write(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "f")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestExampleReads(t *testing.T) {
	f, err := Read("../../../deploy/radarchive.yml")
	if err != nil || len(f.Feeds) != 4 || len(f.Sites) != 2 || f.Feeds[1].Location != "udp://232.1.1.31:21131?interface=eth1&sender=192.0.2.10" {
		t.Fatalf("got %+v, %v", f, err)
	}
	if editions := f.Settings[len(f.Settings)-1]; !reflect.DeepEqual(editions.Values, []string{"20=1.10", "21@20/219=2.1"}) {
		t.Errorf("the editions are %v", editions.Values)
	}
}

func TestConfigurationErrorsNameTheirLine(t *testing.T) {
	for text, want := range map[string]string{
		"topic: a\nbrokerz: b":                      `f:2: unknown key "brokerz"`,
		"feeds:\n- source: udp://:1\n  iface: eth0": `f:3: unknown key "iface"`,
		"feeds:\n- udp://:1\n- udp://nowhere":       "f:3: source udp://nowhere: it needs a port",
		"topic: a\ntopic: b":                        "f:2: topic is given twice",
		"editions:\n  48: 1.25\n  radar: 2":         `f:3: edition "radar=2"`,
		"sensors:\n- {sensor: 1/2, longitude: 3}":   "f:2: the latitude is missing",
		"topic: a\n\tgroup: b":                      "line 2",
		"# Latin-1\ntopic: caf\xE9":                 "f:2: this is not UTF-8",
	} {
		if _, err := Read(write(t, text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error %v, want %s", text, err, want)
		}
	}
}

func TestSitesAsSpreadsheetsSaveThem(t *testing.T) {
	for _, text := range []string{
		"sac,sic,name,latitude,longitude,height\n226,232,Peña,-26.75,-60.4825,1234.5\n",
		"\uFEFFsep=;\r\nOur radars;;\r\n\r\nSAC;SIC;Name;Lat;Lon;Height (m)\r\n226;232;Peña;-26,75;-60,4825;1.234,5\r\n;;;;;\r\n",
		"Sensor\tLongitude\tLatitude\tElevation\tSite\tOwner\n226/232\t60°28'57\"W\t26°45′S\t1234,5 m\tPeña\tx\n",
		"sac,sic,name,lat,lon,height\n226.0,232.0,\"Peña\",\"S 26 45 00,0\",0602857W,\"1,234.5\"",
		"sac;sic;name;lat;lon;height_ft\n226;232;Peña;−26:45;-6.04825E1;4050.197\n",
	} {
		sites, err := ReadSites(write(t, text))
		if err != nil || len(sites) != 1 {
			t.Errorf("%q: %v, %v", text, sites, err)
		} else if s := sites[0]; s.Sensor.String() != "226/232" || s.Name != "Peña" || math.Abs(s.Latitude+26.75)+math.Abs(s.Longitude+60.4825) > 1e-9 || math.Abs(s.Height-1234.5) > 0.01 {
			t.Errorf("%q: %+v", text, s)
		}
	}
}

func TestDoubtfulSitesAreRefused(t *testing.T) {
	for row, want := range map[string]string{
		"1;2;41,3;2,1;1.234":   `height "1.234" can be read two ways`,
		"1;2;41°61';2;0":       "latitude",
		"1;2;-41S;2;0":         "latitude",
		"1;2;2.1E;41.3N;0":     "latitude",
		"1;2;413007;2;0":       "not between -90 and 90",
		"1;256;1;2;0":          "is not a sensor",
		"1;2;1;2;0;01/02/2024": `from "01/02/2024"`,
		"1;2;1;2;0;;7":         "more cells than headings",
	} {
		if _, err := ReadSites(write(t, "title\nsac;sic;lat;lon;height;from\n\n"+row)); err == nil || !strings.Contains(err.Error(), "f:4: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error %v, want line 4 and %s", row, err, want)
		}
	}
}
