package topic

import (
	"reflect"
	"testing"

	"github.com/segmentio/kafka-go"

	"github.com/radarchive/radarchive/internal/packet"
)

var someRun = packet.Run{
	Stream: packet.Stream{ID: packet.DeriveStreamID("a"), Import: packet.DeriveStreamID("b"), Feed: "north", Source: "north.ast", KeepCopies: true,
		Origin: packet.Origin{Format: "raw", Name: "north", Estimated: true, Size: 6}},
	First: 7, Packets: []packet.Packet{{Time: 5, Data: []byte("one")}, {Time: 3, Data: []byte("two"), Kind: packet.Skipped, Note: "why"}},
}

func TestMessageCarriesARun(t *testing.T) {
	m := encodeMessage(someRun)
	if got, err := decodeMessage(m); err != nil || !reflect.DeepEqual(got, someRun) || string(m.Key) != "north" || string(m.Value) != "onetwo" {
		t.Errorf("message %+v gives %+v, %v", m, got, err)
	}
}

func TestFaultyHeaderSetsAMessageAside(t *testing.T) {
	for _, name := range []string{headerVersion, headerStream, headerFirst, headerIndex, headerImport, headerOrigin} {
		m := encodeMessage(someRun)
		m.Headers = append(m.Headers, kafka.Header{Key: name, Value: []byte("-9")})
		_, err := decodeMessage(m)
		if err == nil {
			t.Fatalf("a faulty %s passes", name)
		}
		if p := (foreignStreams{}).wrap(m, err).Packets[0]; p.Kind != packet.Skipped || string(p.Data) != "onetwo" {
			t.Errorf("with a faulty %s it becomes %+v", name, p)
		}
	}
}
