package audit

import (
	"bytes"
	"encoding/json"
	"maps"
	"time"
	"unicode"

	"github.com/radarchive/radarchive/internal/filter"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/utc"
)

// Detail becomes a JSON object. Readers of the archive see it, so it must hold no secret.
type Detail map[string]any

// Range returns a detail with the keys from and to. An open end is null.
func Range(span utc.Span) Detail {
	bound := func(t int64) any {
		if t == utc.AllTime.From || t == utc.AllTime.To {
			return nil
		}
		return time.Unix(0, t).UTC()
	}
	return Detail{"from": bound(span.From), "to": bound(span.To)}
}

// Selection is Range with the key filters, as in a replay's manifest.
func Selection(span utc.Span, f filter.Filter) Detail {
	return Range(span).With("filters", f.Values())
}

// With returns a copy that has one more key.
func (d Detail) With(key string, value any) Detail {
	more := Detail{}
	maps.Copy(more, d)
	more[key] = value
	return more
}

// storable returns JSON that the database takes whatever its encoding, so that no odd name keeps a row out of the log.
func (l *Log) storable(value any) (string, error) {
	text, err := json.Marshal(value)
	if err != nil {
		return "", err
	}
	var plain any
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	if err := decoder.Decode(&plain); err != nil {
		return "", err
	}
	text, err = json.Marshal(l.escaped(plain))
	return string(text), err
}

func (l *Log) escaped(value any) any {
	switch value := value.(type) {
	case string:
		return l.db.Storable(textfmt.Escaped(value, func(c rune) bool {
			return unicode.In(c, unicode.Cc, unicode.Zl, unicode.Zp)
		}))
	case []any:
		for n := range value {
			value[n] = l.escaped(value[n])
		}
	case map[string]any:
		for key := range value {
			value[key] = l.escaped(value[key])
		}
	}
	return value
}
