package recording

import (
	"cmp"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/utc"
)

// A vcr file has a JSON object on each line.
var vcrFormat = format{
	name: "vcr", text: true,
	recognises: func(head []byte, _ bool, _ packet.Validator) bool {
		return looksLikeLines(head, parseVCR, startsFramed)
	},
	open:   func(in *window, _ *readState) (packetReader, error) { return openLines(in, parseVCR), nil },
	create: createFrames(newVCRAppender),
}

// parseISOTime reads a date and time, in UTC unless it has an offset.
func parseISOTime(text string) (int64, error) {
	if len(text) > len(time.DateOnly) {
		text = text[:len(time.DateOnly)] + "T" + text[len(time.DateOnly)+1:]
	}
	for _, zone := range []string{"Z07:00", "", "Z0700", "Z07"} {
		if t, err := time.Parse("2006-01-02T15:04:05"+zone, text); err == nil && utc.IsPlausible(t) {
			return t.UnixNano(), nil
		}
	}
	return 0, fmt.Errorf("%.40q is not a time", text)
}

func parseVCR(line []byte) (p Packet, err error) {
	var event struct {
		Time    string `json:"tUtc"`
		Channel any
		Data    string
		Value   struct{ Data string }
	}
	if line[0] != '{' {
		return p, errNoPacket
	}
	if err := json.Unmarshal(line, &event); err != nil {
		return p, err
	}
	if p.Time, err = parseISOTime(event.Time); err != nil {
		return p, fmt.Errorf("tUtc: %w", err)
	}
	p.Clock = DateAndTime
	if event.Channel != nil {
		p.Channel = fmt.Sprint(event.Channel)
	}
	p.Data, err = hex.DecodeString(cmp.Or(event.Value.Data, event.Data))
	if err != nil || len(p.Data) == 0 {
		return p, errors.New("its data is missing or not hex")
	}
	return p, nil
}

func newVCRAppender() frameAppender {
	channels := map[string][]byte{}
	return func(dst []byte, p packet.OnFeed) ([]byte, error) {
		channel := channels[p.Feed]
		if channel == nil {
			channel, _ = json.Marshal(p.Feed) // a string always marshals
			channels[p.Feed] = channel
		}
		dst = append(dst, `{"tUtc":"`...)
		dst = time.Unix(0, p.Time).UTC().AppendFormat(dst, time.RFC3339Nano)
		dst = append(dst, `","channel":`...)
		dst = append(dst, channel...)
		dst = append(dst, `,"value":{"data":"`...)
		dst = hex.AppendEncode(dst, p.Data)
		return append(dst, "\"}}\n"...), nil
	}
}
