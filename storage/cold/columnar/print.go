package columnar

import (
	"cmp"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgtype"
	"github.com/tidwall/gjson"

	"github.com/radarchive/radarchive/internal/database"
)

// Printer returns a function that appends a value as PostgreSQL prints it, so that a cold row reads like a hot one.
// It takes the binary form of a value that is not NULL.
func (f Field) Printer() func(dst, value []byte) []byte {
	decode := f.Type.Decoder()
	switch {
	case f.Type == boolean:
		return func(dst, value []byte) []byte { return append(dst, "ft"[value[0]]) }
	case f.Type == int2, f.Type == int4, f.Type == bigint:
		return func(dst, value []byte) []byte { return strconv.AppendInt(dst, wordOf(value), 10) }
	case f.SQLType == "numeric":
		return func(dst, value []byte) []byte { return appendNumeric(dst, decode(value).Number) }
	case f.Type == float4, f.Type == float8:
		return func(dst, value []byte) []byte { return appendFloat(dst, decode(value).Number, 8*f.Type.width) }
	case f.Type == timestamp:
		return func(dst, value []byte) []byte {
			at := time.UnixMicro(wordOf(value) + database.Epoch).UTC()
			return at.AppendFormat(dst, "2006-01-02 15:04:05.999999+00")
		}
	case f.Type == bytea:
		return func(dst, value []byte) []byte { return hex.AppendEncode(append(dst, `\x`...), value) }
	case f.Type == document:
		return func(dst, value []byte) []byte { return appendJSONB(dst, gjson.ParseBytes(value)) }
	case f.Type == textList:
		types := pgtype.NewMap()
		return func(dst, value []byte) []byte {
			texts := []string{}
			_ = json.Unmarshal(value, &texts) // Read has made it
			dst, _ = types.Encode(pgtype.TextArrayOID, pgtype.TextFormatCode, texts, dst)
			return dst
		}
	}
	return func(dst, value []byte) []byte { return append(dst, value...) }
}

// appendFloat gives the fewest digits that tell the value from any other.
func appendFloat(dst []byte, n float64, bits int) []byte {
	low, high := 1e-4, 1e15 // outside these it has an exponent
	if bits == 32 {
		low, high = float64(float32(1e-4)), 1e6
	}
	switch size := math.Abs(n); {
	case math.IsInf(n, 1):
		return append(dst, "Infinity"...)
	case math.IsInf(n, -1):
		return append(dst, "-Infinity"...)
	case size != 0 && size < low, size >= high:
		return strconv.AppendFloat(dst, n, 'e', -1, bits)
	}
	return strconv.AppendFloat(dst, n, 'f', -1, bits)
}

// appendNumeric rounds to 15 digits, as the cast from double precision does.
func appendNumeric(dst []byte, n float64) []byte {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(n, 'g', 15, 64), 64)
	if rounded == 0 {
		return append(dst, '0') // numeric has no -0
	}
	return strconv.AppendFloat(dst, rounded, 'f', -1, 64)
}

// appendJSONB is for files that never went through the database. jsonb sorts the keys of an object by length,
// keeps the last of several that are alike, and gives no number an exponent.
func appendJSONB(dst []byte, value gjson.Result) []byte {
	switch {
	case value.IsObject():
		members := map[string]gjson.Result{}
		for key, member := range value.ForEach {
			members[key.Str] = member
		}
		keys := slices.SortedFunc(maps.Keys(members), func(a, b string) int { return cmp.Or(len(a)-len(b), strings.Compare(a, b)) })
		dst = append(dst, '{')
		for n, key := range keys {
			if n > 0 {
				dst = append(dst, ", "...)
			}
			dst = append(appendJSONString(dst, key), ": "...)
			dst = appendJSONB(dst, members[key])
		}
		return append(dst, '}')
	case value.IsArray():
		dst = append(dst, '[')
		for n, element := range value.Array() {
			if n > 0 {
				dst = append(dst, ", "...)
			}
			dst = appendJSONB(dst, element)
		}
		return append(dst, ']')
	case value.Type == gjson.String:
		return appendJSONString(dst, value.Str)
	case value.Type == gjson.Number && value.Raw == "-0":
		return append(dst, '0')
	case value.Type == gjson.Number && strings.ContainsAny(value.Raw, "eE"):
		return strconv.AppendFloat(dst, value.Num, 'f', -1, 64)
	}
	return append(dst, value.Raw...)
}

// appendJSONString escapes only what JSON demands. encoding/json would escape more.
func appendJSONString(dst []byte, s string) []byte {
	const special, letters = "\"\\\b\f\n\r\t", `"\bfnrt`
	dst = append(dst, '"')
	for _, c := range []byte(s) {
		switch n := strings.IndexByte(special, c); {
		case n >= 0:
			dst = append(dst, '\\', letters[n])
		case c < ' ':
			dst = fmt.Appendf(dst, `\u%04x`, c)
		default:
			dst = append(dst, c)
		}
	}
	return append(dst, '"')
}
