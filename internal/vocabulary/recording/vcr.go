package recording

import (
	"cmp"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/radarchive/radarchive/internal/vocabulary/packet"
)

var vcrFormat = lineFormat("vcr", func(packet.Judge) lineParser { return parseVCR }, newVCRAppender)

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
	if p.Clock = DateAndTime; event.Channel != nil {
		p.Channel = fmt.Sprint(event.Channel)
	}
	if p.Data, err = hex.DecodeString(cmp.Or(event.Value.Data, event.Data)); err != nil || len(p.Data) == 0 {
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
		dst = time.Unix(0, p.Time).UTC().AppendFormat(append(dst, `{"tUtc":"`...), time.RFC3339Nano)
		dst = append(append(append(dst, `","channel":`...), channel...), `,"value":{"data":"`...)
		return append(hex.AppendEncode(dst, p.Data), "\"}}\n"...), nil
	}
}
