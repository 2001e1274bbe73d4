package sensor_test

import (
	"slices"
	"testing"

	"github.com/radarchive/radarchive/internal/sensor"
)

func TestSiteInForce(t *testing.T) {
	var sites sensor.Sites
	sites.Add(sensor.Site{Sensor: 1, Name: "given", From: 300})
	sites.Add(sensor.Site{Sensor: 1, Name: "second", From: 200, Announced: true})
	sites.Add(sensor.Site{Sensor: 1, Name: "first", From: 100, Announced: true})
	sites.Add(sensor.Site{Sensor: 1, Name: "third", From: 400, Announced: true})
	for time, want := range map[int64]string{0: "first", 199: "first", 200: "second", 300: "given", 500: "given"} {
		if got := sites.At(1, time); got == nil || got.Name != want {
			t.Errorf("at %d the site is %+v, want %s", time, got, want)
		}
	}
	if got := sites.At(2, 500); got != nil {
		t.Errorf("another sensor has the site %+v", got)
	}
}

func TestWithHeightTakesTheBestKnown(t *testing.T) {
	// Each is better, for a site from time 100, than those after it.
	known := []sensor.Site{
		{Sensor: 1, Height: 1, From: 100},
		{Sensor: 1, Height: 2, From: sensor.Always},
		{Sensor: 1, Height: 3, From: 101},
		{Sensor: 1, Height: 4, From: 200},
		{Sensor: 1, Height: 5, From: 100, Announced: true},
		{Sensor: 2, Height: 6, From: 100},
	}
	for n, want := range []float64{1, 2, 3, 4, 5, 0} {
		reversed := slices.Clone(known[n:])
		slices.Reverse(reversed)
		for _, list := range [][]sensor.Site{known[n:], reversed} {
			got := sensor.Site{Sensor: 1, From: 100, NoHeight: true}.WithHeight(list)
			if got.Height != want || got.NoHeight {
				t.Errorf("from %+v it takes %+v, want a height of %g", list, got, want)
			}
		}
	}
	if got := (sensor.Site{Sensor: 1, Height: 9}).WithHeight(known); got.Height != 9 {
		t.Errorf("a height that was given becomes %g", got.Height)
	}
}
