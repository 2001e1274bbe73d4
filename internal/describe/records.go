// Package describe formats a decoded record: as a line of JSON, or as lines of text for people.
package describe

import (
	"strconv"
	"time"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/bds"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/textfmt"
)

// Origin is what is known about the packet that a record came in.
type Origin struct {
	// Feed and ReceivedAt are set if the recording or socket gave a date and time.
	Feed       string
	ReceivedAt int64
}

// Records formats decoded records.
type Records struct {
	values    []bds.Value
	registers report.RegisterJSON
	// feed is kept with its JSON form, since it rarely changes.
	feed       string
	quotedFeed []byte
}

// AppendJSON appends a record as one line of JSON.
func (f *Records) AppendJSON(dst []byte, r *codec.Record, from Origin) []byte {
	dst = append(dst, `{"category":`...)
	dst = strconv.AppendUint(dst, uint64(r.Edition.Category), 10)
	dst = append(dst, `,"edition":"`...)
	dst = append(dst, r.Edition.Name...)
	dst = append(dst, `","items":`...)
	dst = r.AppendJSON(dst)
	f.registers.Reset()
	f.eachRegister(r, f.registers.Add)
	if !f.registers.IsEmpty() {
		dst = f.registers.AppendTo(append(dst, ','))
	}
	if from.Feed != "" {
		if from.Feed != f.feed {
			f.feed = from.Feed
			f.quotedFeed = textfmt.AppendJSON(nil, from.Feed)
		}
		dst = append(dst, `,"feed":`...)
		dst = append(dst, f.quotedFeed...)
		dst = append(dst, `,"received_at":"`...)
		dst = time.Unix(0, from.ReceivedAt).UTC().AppendFormat(dst, time.RFC3339Nano)
		dst = append(dst, '"')
	}
	return append(dst, '}', '\n')
}

func (f *Records) eachRegister(r *codec.Record, visit func(address uint8, values []bds.Value)) {
	for i := range r.Values {
		if r.Values[i].Field.Bits < report.RegisterBits {
			continue
		}
		if register, ok := report.RegisterAt(r.Values, i); ok {
			f.values = bds.Decode(f.values[:0], register.Layout(), register.Content)
			if len(f.values) > 0 {
				visit(register.Layout(), f.values)
			}
		}
	}
}
