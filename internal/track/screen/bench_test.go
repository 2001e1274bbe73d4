package screen

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/track/path"
)

// BenchmarkReports has a slice of sound aircraft that ADS-B and two radars see. Half of them descend.
func BenchmarkReports(b *testing.B) {
	sc := scene{Rand: rand.New(rand.NewPCG(1, 1))}
	var targets []*associate.Target
	count := 0
	for n := range 200 {
		f := straight(float64(n)-100, 30, 380, 450, float64(n)).plus(climbing(float64(n%2) * -2000))
		reports := judged(slices.Concat(sc.see(adsb, f, 0, 230), sc.see(radar, f, 0, 230), sc.see(slowRadar, f, 0, 230)))[0]
		targets = append(targets, &associate.Target{Reports: reports})
		count += len(reports)
	}
	for b.Loop() {
		Reports(targets)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*count), "ns/report")
}

func BenchmarkFlight(b *testing.B) {
	sc := scene{Rand: rand.New(rand.NewPCG(1, 1))}
	points := path.OfFlight(judged(sc.see(radar, circling(0, 0, 350, 450, 1800), 0, 3600))[0])
	for b.Loop() {
		Flight(points)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(points)), "ns/point")
}
