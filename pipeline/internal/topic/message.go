package topic

import (
	"cmp"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/textfmt"
)

// The headers of a message: see docs/formats.md.
const (
	headerVersion = "radarchive-version"
	headerStream  = "radarchive-stream"
	headerFirst   = "radarchive-first"
	headerIndex   = "radarchive-index"
	headerFeed    = "radarchive-feed"
	headerSource  = "radarchive-source"
	headerImport  = "radarchive-import"
	headerOrigin  = "radarchive-origin"
	headerDedup   = "radarchive-dedup"

	messageVersion = "1"
)

func encodeMessage(run packet.Run) kafka.Message {
	s := run.Stream
	m := kafka.Message{
		Key:   []byte(s.Feed),
		Value: packet.AppendData(make([]byte, 0, run.Size()), run.Packets),
		Headers: []kafka.Header{
			{Key: headerVersion, Value: []byte(messageVersion)},
			{Key: headerStream, Value: []byte(s.ID.String())},
			{Key: headerFirst, Value: strconv.AppendInt(nil, run.First, 10)},
			{Key: headerIndex, Value: packet.AppendIndex(nil, run.Packets)},
			{Key: headerFeed, Value: []byte(s.Feed)},
			{Key: headerSource, Value: []byte(s.Source)},
		},
	}
	if s.Import != (packet.StreamID{}) {
		m.Headers = append(m.Headers, kafka.Header{Key: headerImport, Value: []byte(s.Import.String())})
	}
	if s.Origin != (packet.Origin{}) {
		origin, _ := json.Marshal(s.Origin) // it always marshals
		m.Headers = append(m.Headers, kafka.Header{Key: headerOrigin, Value: origin})
	}
	if s.KeepCopies {
		m.Headers = append(m.Headers, kafka.Header{Key: headerDedup, Value: []byte("0")})
	}
	return m
}

// errForeign marks a message from another producer.
var errForeign = errors.New("the message has no radarchive headers")

func decodeMessage(m kafka.Message) (run packet.Run, err error) {
	headers := map[string][]byte{}
	for _, h := range m.Headers {
		headers[h.Key] = h.Value
	}
	switch version, ours := headers[headerVersion]; {
	case !ours:
		return run, errForeign
	case string(version) != messageVersion:
		return run, fmt.Errorf("its format is version %.20q, and this program knows only %s", version, messageVersion)
	}
	s := &run.Stream
	s.Feed = feedName(cmp.Or(string(headers[headerFeed]), string(m.Key)), m.Topic)
	s.Source = string(headers[headerSource])
	s.KeepCopies = string(headers[headerDedup]) == "0"
	if s.ID, err = parseID(headers[headerStream]); err != nil {
		return run, fmt.Errorf("header %s: %w", headerStream, err)
	}
	if text, ok := headers[headerImport]; ok {
		if s.Import, err = parseID(text); err != nil {
			return run, fmt.Errorf("header %s: %w", headerImport, err)
		}
	}
	if text, ok := headers[headerOrigin]; ok {
		if err := json.Unmarshal(text, &s.Origin); err != nil {
			return run, fmt.Errorf("header %s: %w", headerOrigin, err)
		}
		s.Origin.Format = textfmt.Printable(s.Origin.Format)
		s.Origin.Name = textfmt.Printable(s.Origin.Name)
		s.Origin.Channel = textfmt.Printable(s.Origin.Channel)
	}
	run.First, err = strconv.ParseInt(string(headers[headerFirst]), 10, 64)
	if err != nil || run.First < 0 || run.First > math.MaxInt64/2 {
		return run, fmt.Errorf("header %s is not a packet number", headerFirst)
	}
	if run.Packets, err = packet.ParseIndex(headers[headerIndex], m.Value); err != nil {
		return run, fmt.Errorf("header %s: %w", headerIndex, err)
	}
	return run, nil
}

func parseID(text []byte) (packet.StreamID, error) {
	id, err := hex.DecodeString(string(text))
	if err != nil || len(id) != len(packet.StreamID{}) || packet.StreamID(id) == (packet.StreamID{}) {
		return packet.StreamID{}, errors.New("it is not an identity of 32 hex digits")
	}
	return packet.StreamID(id), nil
}

const (
	maxFeedName = 255
	// maxForeignStreams bounds the memory that a producer with ever new keys can take.
	maxForeignStreams = 10_000
)

func feedName(key, topic string) string {
	return textfmt.Printable(cmp.Or(key[:min(len(key), maxFeedName)], topic))
}

// foreignStreams numbers the messages that carry no identity of their own. The stored
// offset alone keeps these from being stored twice.
type foreignStreams map[string]*packet.Run

// runOf returns the packets of any message.
func (s foreignStreams) runOf(m kafka.Message) packet.Run {
	run, err := decodeMessage(m)
	if err == nil {
		return run
	}
	if stamp := m.Time.UnixMilli(); stamp <= 0 || stamp > math.MaxInt64/int64(time.Millisecond) {
		m.Time = time.Now()
		if errors.Is(err, errForeign) {
			err = errUnstamped
		}
	}
	return s.wrap(m, err)
}

var errUnstamped = errors.New(
	"it has no time stamp to date its reports by; give it one, or set message.timestamp.type=LogAppendTime")

// wrap makes a message the next packet of its feed. If it was meant to be ours, fault says what is wrong with it.
func (s foreignStreams) wrap(m kafka.Message, fault error) packet.Run {
	feed := feedName(string(m.Key), m.Topic)
	if s[feed] == nil {
		if len(s) > maxForeignStreams {
			clear(s)
		}
		s[feed] = &packet.Run{Stream: packet.Stream{
			ID:     packet.NewStreamID(),
			Feed:   feed,
			Source: fmt.Sprintf("kafka:%s/%d", m.Topic, m.Partition),
		}}
	}
	run := *s[feed]
	for data := m.Value; len(data) > 0 || len(run.Packets) == 0; {
		p := packet.Packet{Time: m.Time.UnixNano(), Data: data[:min(len(data), packet.MaxGroupSize/4)]}
		if !errors.Is(fault, errForeign) {
			p.Kind = packet.Skipped
			p.Note = fmt.Sprintf("set aside: Kafka message %s/%d@%d: %v", m.Topic, m.Partition, m.Offset, fault)
		}
		run.Packets = append(run.Packets, p)
		data = data[len(p.Data):]
	}
	s[feed].First = run.End()
	return run
}
