package dating_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/recording"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/pipeline/internal/dating"
	ts "github.com/radarchive/radarchive/test/testservices"
)

var firstDay = time.Date(2024, 2, 28, 0, 0, 0, 0, time.UTC)

// message is a CAT034 message whose sensor's clock reads says, when it is really at. Both count from the first midnight.
type message struct {
	sic      byte
	at, says time.Duration
	wild     bool
}

func steady(sic byte, from, to, step time.Duration) (messages []message) {
	for at := from; at < to; at += step {
		messages = append(messages, message{sic: sic, at: at, says: at})
	}
	return messages
}

func shifted(messages []message, says func(at time.Duration) time.Duration) []message {
	for i := range messages {
		messages[i].says = says(messages[i].at)
	}
	return messages
}

func merged(feeds ...[]message) []message {
	all := slices.Concat(feeds...)
	slices.SortStableFunc(all, func(a, b message) int { return int(a.at - b.at) })
	return all
}

func withWild(messages []message, index int, says time.Duration) []message {
	messages[index].says, messages[index].wild = says, true
	return messages
}

func read(t *testing.T, content []byte) (packets []packet.Packet) {
	t.Helper()
	d := dating.New(dating.Options{Date: firstDay, Catalog: &catalog.Catalog{}}, "recording")
	keep := func(_ string, p packet.Packet) { packets = append(packets, p) }
	for _, part := range packet.Split(nil, content) {
		if d.Add(recording.Packet{Data: part.Data}) {
			d.Release(0, keep)
		}
	}
	for d.Release(dating.All, keep) {
	}
	return packets
}

func TestRawFilesGetTheRightDates(t *testing.T) {
	const h, m, s = time.Hour, time.Minute, time.Second
	cases := map[string][]message{
		"over midnight":             steady(1, 24*h-5*m, 24*h+5*m, s),
		"late reports at midnight":  merged(steady(1, 24*h-m, 24*h+m, s/4), shifted(steady(2, 24*h-m+s/8, 24*h+m, s), func(at time.Duration) time.Duration { return at - 3*s })),
		"several days":              steady(1, 8*h, 80*h, 8*s),
		"sparse, for several days":  steady(1, 8*h, 80*h, 50*m),
		"outage across midnight":    slices.Concat(steady(1, 22*h, 22*h+10*m, s), steady(1, 26*h, 26*h+10*m, s)),
		"outage of 14 hours":        slices.Concat(steady(1, 6*h, 6*h+10*m, s), steady(1, 20*h, 20*h+10*m, s), steady(1, 25*h, 25*h+m, s)),
		"office hours":              slices.Concat(steady(1, 16*h, 17*h, 5*s), steady(1, 32*h, 33*h, 5*s)),
		"short start before outage": slices.Concat(steady(1, 23*h, 23*h+5*s, s), steady(1, 25*h, 25*h+10*m, s)),
		"one report after outage":   slices.Concat(steady(1, 23*h, 23*h+m, s), steady(1, 25*h, 25*h+s, s)),
		"hours out of order":        slices.Concat(steady(1, 9*h, 9*h+10*m, s), steady(1, 7*h, 7*h+10*m, s)),
		"clock 8 hours fast":        merged(steady(1, 10*h, 40*h, 4*s), shifted(steady(2, 10*h+s, 40*h, 6*s), func(at time.Duration) time.Duration { return at + 8*h })),
		"clock 9 hours slow":        merged(steady(1, 20*h, 50*h, 4*s), shifted(steady(2, 20*h+s, 50*h, 6*s), func(at time.Duration) time.Duration { return at - 9*h })),
		"frozen clock":              merged(steady(1, 10*h, 60*h, 5*s), shifted(steady(2, 10*h+s, 60*h, 7*s), func(time.Duration) time.Duration { return 3 * h })),
	}
	for hour := range 24 {
		wild := time.Duration(hour)*h + 20*m
		cases[fmt.Sprint("wild first time at ", hour)] = withWild(steady(1, 24*h-m, 24*h+5*m, s), 0, wild)
		cases[fmt.Sprint("wild time at ", hour)] = withWild(steady(1, 24*h-m, 24*h+5*m, s), 30, wild)
		cases[fmt.Sprint("wild time among sparse ones at ", hour)] = withWild(steady(1, 20*h, 30*h, 2*m), 100, wild)
	}
	for name, messages := range cases {
		t.Run(name, func(t *testing.T) {
			var content []byte
			for _, m := range messages {
				ticks := m.says % (24 * h) / (s / 128)
				content = append(content, 34, 0, 10, 0xE0, 7, m.sic, 2, byte(ticks>>16), byte(ticks>>8), byte(ticks))
			}
			packets := read(t, content)
			if len(packets) != len(messages) {
				t.Fatalf("%d packets, want %d", len(packets), len(messages))
			}
			for i, m := range messages {
				received := packets[i].Time
				got := time.Duration(utc.Nearest(received, int64(m.says%(24*h)), utc.Day) - firstDay.UnixNano())
				frozen := name == "frozen clock" && m.sic == 2
				if got != m.says && !m.wild && !frozen || i > 0 && received < packets[i-1].Time {
					t.Fatalf("message %d at %v is received at %v and dated %v", i, m.at, time.Unix(0, received).UTC(), got)
				}
				if late := time.Duration(received-firstDay.UnixNano()) - m.at; late.Abs() > 20*s && m.sic == 1 && !m.wild && name != "hours out of order" {
					t.Fatalf("message %d at %v is received %v off", i, m.at, late)
				}
			}
		})
	}
}

func TestFileWithNoTimesStaysOnItsDate(t *testing.T) {
	packets := read(t, ts.Hex(t, "C80005 8001 C80005 8002"))
	for _, hour := range []time.Duration{0, 23*time.Hour + 59*time.Minute} {
		if got := utc.Nearest(packets[1].Time, int64(hour), utc.Day); got != firstDay.Add(hour).UnixNano() {
			t.Errorf("a later definition would date %v as %v", hour, time.Unix(0, got).UTC())
		}
	}
}
