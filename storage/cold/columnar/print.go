package columnar

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"math/big"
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
		var p timestampPrinter
		return func(dst, value []byte) []byte { return p.append(dst, wordOf(value)) }
	case f.Type == bytea:
		return func(dst, value []byte) []byte { return hex.AppendEncode(append(dst, `\x`...), value) }
	case f.Type == document:
		return func(dst, value []byte) []byte { return appendJSONB(dst, gjson.ParseBytes(value)) }
	case f.Type == textList:
		types := pgtype.NewMap()
		return func(dst, value []byte) []byte {
			texts := []*string{}
			_ = json.Unmarshal(value, &texts) // PostgreSQL or File.Read has made it
			dst, _ = types.Encode(pgtype.TextArrayOID, pgtype.TextFormatCode, texts, dst)
			return dst
		}
	}
	return func(dst, value []byte) []byte { return append(dst, value...) }
}

// InputPrinter is Printer for values that only PostgreSQL reads. It gives the form that is quickest to write and to read.
func (f Field) InputPrinter() func(dst, value []byte) []byte {
	decode := f.Type.Decoder()
	switch {
	case f.Type == document:
		return func(dst, value []byte) []byte { return append(dst, value...) }
	case f.SQLType == "real", f.SQLType == "double precision":
		return func(dst, value []byte) []byte {
			return strconv.AppendFloat(dst, decode(value).Number, 'x', -1, 64)
		}
	}
	return f.Printer()
}

// appendFloat gives the fewest digits that tell the value from any other.
func appendFloat(dst []byte, n float64, bits int) []byte {
	low, high := 1e-4, 1e15 // outside these it has an exponent
	if bits == 32 {
		low, high = float64(float32(1e-4)), 1e6
	}
	size := math.Abs(n)
	switch {
	case math.IsInf(n, 1):
		return append(dst, "Infinity"...)
	case math.IsInf(n, -1):
		return append(dst, "-Infinity"...)
	case size == 0, math.IsNaN(n), size >= 1e-3 && size < high: // here strconv's digits are always PostgreSQL's
		return strconv.AppendFloat(dst, n, 'f', -1, bits)
	case size >= low && size < high:
		return appendDecimal(dst, shortestDecimal(n, bits))
	}
	return append(dst, shortestDecimal(n, bits)...)
}

// shortestDecimal has an exponent. It differs from strconv's shortest form in two ways, as PostgreSQL does.
// Of two decimals that are equally near it takes the even one, as for the real 0.000244140625.
// And it adds digits to one that lies exactly halfway to the next float, such as 1e+23.
func shortestDecimal(n float64, bits int) string {
	shortest := strconv.FormatFloat(n, 'e', -1, bits)
	mantissa, _, _ := strings.Cut(shortest, "e")
	_, fraction, _ := strings.Cut(mantissa, ".")
	for precision := len(fraction); ; precision++ {
		rounded := strconv.FormatFloat(n, 'e', precision, bits)
		if isNearest(n, bits, rounded) {
			return rounded
		}
		if isNearest(n, bits, shortest) {
			return shortest
		}
	}
}

// isNearest reports whether a decimal is nearer to n than to any other float.
func isNearest(n float64, bits int, decimal string) bool {
	if parsed, _ := strconv.ParseFloat(decimal, bits); parsed != n {
		return false
	}
	// The decimal is halfway if n, mirrored in it, is another float.
	mirrored, _ := new(big.Rat).SetString(decimal)
	mirrored.Add(mirrored, mirrored)
	mirrored.Sub(mirrored, new(big.Rat).SetFloat64(n))
	other, isFloat := mirrored.Float64()
	if bits == 32 {
		isFloat = isFloat && float64(float32(other)) == other
	}
	return !isFloat || other == n
}

// appendNumeric rounds to 15 digits, as the cast from double precision does.
func appendNumeric(dst []byte, n float64) []byte {
	if math.IsInf(n, 0) || math.IsNaN(n) {
		return appendFloat(dst, n, 64)
	}
	return appendDecimal(dst, strconv.FormatFloat(n, 'g', 15, 64))
}

// appendDecimal prints a number as the type numeric does: with all its digits, no exponent, and no sign on a zero.
func appendDecimal(dst []byte, number string) []byte {
	mantissa, exponent, hasExponent := strings.Cut(strings.ToLower(number), "e")
	isZero := strings.Trim(mantissa, "-0.") == ""
	if !hasExponent && !isZero {
		return append(dst, number...)
	}
	exact, ok := new(big.Rat).SetString(number)
	if !ok { // the exponent is beyond what numeric holds, too
		return append(dst, number...)
	}
	_, fraction, _ := strings.Cut(mantissa, ".")
	shift, _ := strconv.Atoi(exponent) // 0 if there is none
	return append(dst, exact.FloatString(max(0, len(fraction)-shift))...)
}

// timestampPrinter keeps the text of the last minute, which most rows share with the row before.
type timestampPrinter struct {
	minute int64
	// upToSeconds is empty until there is one.
	upToSeconds []byte
}

func (p *timestampPrinter) append(dst []byte, microseconds int64) []byte {
	const perMinute = 60_000_000
	if microseconds < 0 || microseconds == math.MaxInt64 {
		return appendTimestamp(dst, microseconds)
	}
	if minute := microseconds / perMinute; minute != p.minute || len(p.upToSeconds) == 0 {
		whole := appendTimestamp(p.upToSeconds[:0], minute*perMinute)
		p.minute, p.upToSeconds = minute, whole[:len(whole)-len("00+00")]
	}
	digits := []byte("00.000000")
	for n, rest := len(digits)-1, microseconds%perMinute; rest > 0; n-- {
		if digits[n] != '.' {
			digits[n] += byte(rest % 10)
			rest /= 10
		}
	}
	digits = bytes.TrimSuffix(bytes.TrimRight(digits, "0"), []byte("."))
	return append(append(append(dst, p.upToSeconds...), digits...), "+00"...)
}

// appendTimestamp takes microseconds since PostgreSQL's epoch.
func appendTimestamp(dst []byte, microseconds int64) []byte {
	switch microseconds {
	case math.MaxInt64:
		return append(dst, "infinity"...)
	case math.MinInt64:
		return append(dst, "-infinity"...)
	}
	const afterYear = "-01-02 15:04:05.999999+00"
	at := time.Unix(microseconds/1e6+database.Epoch/1e6, microseconds%1e6*1000).UTC()
	if at.Year() < 1 {
		return fmt.Appendf(dst, "%04d%s BC", 1-at.Year(), at.Format(afterYear))
	}
	return at.AppendFormat(dst, "2006"+afterYear)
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
		keys := slices.SortedFunc(maps.Keys(members), func(a, b string) int {
			return cmp.Or(len(a)-len(b), strings.Compare(a, b))
		})
		dst = append(dst, '{')
		for n, key := range keys {
			if n > 0 {
				dst = append(dst, ", "...)
			}
			dst = appendJSONString(dst, key)
			dst = append(dst, ": "...)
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
	case value.Type == gjson.Number:
		return appendDecimal(dst, value.Raw)
	}
	return append(dst, value.Raw...)
}

// appendJSONString escapes only what JSON demands. encoding/json would escape more.
func appendJSONString(dst []byte, s string) []byte {
	const special, letters = "\"\\\b\f\n\r\t", `"\bfnrt`
	dst = append(dst, '"')
	for _, c := range []byte(s) {
		n := strings.IndexByte(special, c)
		switch {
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
