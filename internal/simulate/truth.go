package simulate

import (
	"fmt"
	"io"
	"time"

	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/track/associate"
)

const truthHeader = "packet,time,sac,sic,category,address,callsign,squawk,latitude,longitude,altitude_ft," +
	"field,cause,extrapolated,target\n"

// truth is which target a report is of, where that really was, and what is false in the report.
type truth struct {
	from     sensor.ID
	category uint8
	sighting
}

// noteTruth is for the report that was queued last.
func (t *Traffic) noteTruth(reported sighting, from sensor.ID, category uint8) {
	if t.options.Truth == nil {
		return
	}
	s := t.sight(reported.flight, reported.when)
	s.falsehood, s.extrapolated = reported.falsehood, reported.extrapolated
	t.pending[len(t.pending)-1].truth = &truth{from: from, category: category, sighting: s}
}

func (t *truth) write(w io.Writer, packet, time int64) error {
	var field, cause string
	if t.cause != associate.Sound {
		field, cause = associate.Fields[t.field], associate.Causes[t.cause]
	}
	_, err := fmt.Fprintf(w, "%d,%s,%d,%d,%d,%s,%s,%s,%.7f,%.7f,%.0f,%s,%s,%t,%s\n",
		packet, stamp(time), t.from.SAC(), t.from.SIC(), t.category,
		t.flight.address, t.callsign, t.squawk, t.Latitude, t.Longitude, t.altitude,
		field, cause, t.extrapolated, t.flight.target)
	return err
}

func stamp(t int64) string { return time.Unix(0, t).UTC().Format("2006-01-02T15:04:05.000000Z") }
