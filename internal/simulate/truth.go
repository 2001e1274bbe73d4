package simulate

import (
	"fmt"
	"io"
	"time"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/sensor"
)

const truthHeader = "packet,time,sac,sic,category,address,callsign,squawk,latitude,longitude,altitude_ft\n"

// truth is which aircraft a report is of, and where that really was.
type truth struct {
	from     sensor.ID
	category uint8
	flight   *flight
	at       geo.Position
	altitude float64
}

// noteTruth is for the report that was queued last.
func (t *Traffic) noteTruth(f *flight, from sensor.ID, category uint8, when float64) {
	if t.options.Truth != nil {
		at, altitude := f.after(when - t.now)
		t.pending[len(t.pending)-1].truth = &truth{from: from, category: category, flight: f, at: at, altitude: altitude}
	}
}

func (t *truth) write(w io.Writer, packet, time int64) error {
	_, err := fmt.Fprintf(w, "%d,%s,%d,%d,%d,%s,%s,%s,%.7f,%.7f,%.0f\n",
		packet, stamp(time), t.from.SAC(), t.from.SIC(), t.category,
		t.flight.address, t.flight.callsign, t.flight.squawk, t.at.Latitude, t.at.Longitude, t.altitude)
	return err
}

func stamp(t int64) string { return time.Unix(0, t).UTC().Format("2006-01-02T15:04:05.000000Z") }
