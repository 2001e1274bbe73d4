package feed

import (
	"cmp"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
)

var vcrFormat = lineFormat("vcr", func(Judge) lineParser { return parseVCR })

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
