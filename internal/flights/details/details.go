// Package details reads many rows of the view report_details quickly, from both tiers.
package details

import (
	"context"
	"encoding/binary"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/storage/cold"
)

// The places of the columns of Select.
const (
	colTime = iota
	colSource
	colAddress
	colWords
	colStream
	colPacket
	colTrack
	colSquawk
	Callsign
	Latitude
	Longitude
	Level
	colSpeed
	Range
	Azimuth
	Emergency
	// More is the first of those that the caller adds.
	More
)

// The values of address_status that are no aircraft's own.
const (
	Duplicated = "duplicated"
	NotICAO    = "not ICAO"
)

// Select is a statement for Stream, with more columns if they are wanted. More conditions may follow it.
//
// Sending a column costs the server more than working it out, so the small ones go together. The source has the record's number, the category and
// the sensor. The words are the first letters of three columns, and the flags in the order of associate.Flags.
func Select(more ...string) string {
	return `
		SELECT time, (record::bigint << 32) + (category::integer << 17) + coalesce(sac * 256 + sic, 65536), address,
		       (ascii(kind) << 24) + (ascii(source) << 16) + CASE address_status WHEN 'ICAO' THEN 0 WHEN '` + Duplicated + `' THEN 64 WHEN '` + NotICAO + `' THEN 128 ELSE 0 END
		       + CASE WHEN extrapolated THEN 1 ELSE 0 END + CASE WHEN position_doubtful THEN 2 ELSE 0 END + CASE WHEN level_doubtful THEN 4 ELSE 0 END
		       + CASE WHEN squawk_doubtful THEN 8 ELSE 0 END + coalesce(32 >> on_ground::integer, 0) + CASE WHEN acas_reported THEN 256 ELSE 0 END,
		       stream_id, packet, track_number, squawk, callsign,
		       latitude::float8, longitude::float8, flight_level::float8, ground_speed_kt::float8, range_nm::float8, azimuth_deg::float8, declared_emergency` + strings.Join(append([]string{""}, more...), ", ") + `
		FROM report_details WHERE time >= @from AND time < @to`
}

// Reading begins a transaction for a short stretch of rows. Compiling so many expressions takes longer than running them, and so does starting workers.
// New rows have no statistics yet, without which the planner would read their whole chunk.
const Reading = database.ReadOnly + `; SET LOCAL max_parallel_workers_per_gather = 0; SET LOCAL jit = off; SET LOCAL enable_seqscan = off`

// Stream passes on each row of a statement, as for cold.Window.Query. The fields are good only during the call.
func Stream(ctx context.Context, db *database.DB, tiers *cold.Files, need cold.Need, sql string, args pgx.NamedArgs, each func(Fields)) error {
	return tiers.Windows(ctx, db, need, func(w cold.Window) error {
		sql, args := w.Query(sql, args)
		return db.Stream(ctx, Reading, func(rows pgx.Rows) error {
			each(rows.RawValues())
			return nil
		}, sql, database.Planned, pgx.QueryResultFormats{pgx.BinaryFormatCode}, args)
	})
}

// Fields are a row in PostgreSQL's binary form. Reading that directly takes a fraction of the time of a Scan.
type Fields [][]byte

func (f Fields) integer(column int) int64 {
	switch b := f[column]; len(b) {
	case 2:
		return int64(int16(binary.BigEndian.Uint16(b)))
	case 4:
		return int64(int32(binary.BigEndian.Uint32(b)))
	case 8:
		return int64(binary.BigEndian.Uint64(b))
	}
	return associate.None
}

// Float is NaN for NULL.
func (f Fields) Float(column int) float64 {
	if f[column] == nil {
		return math.NaN()
	}
	return math.Float64frombits(binary.BigEndian.Uint64(f[column]))
}

// Digits returns associate.None for NULL.
func Digits(text []byte, base int32) int32 {
	var n int32
	for _, c := range text {
		digit := int32(c - '0')
		if c > '9' {
			digit = int32(c|0x20) - 'a' + 10
		}
		if n = n*base + digit; digit < 0 || digit >= base || n >= 1<<24 {
			return associate.None
		}
	}
	if len(text) == 0 {
		return associate.None
	}
	return n
}

// Record needs only the first three columns: the time, the source and the address.
func (f Fields) Record() associate.Report {
	return associate.Report{
		Time: (database.Epoch + f.integer(colTime)) * int64(time.Microsecond), Source: associate.Source(f.integer(colSource)), Address: Digits(f[colAddress], 16),
	}
}

// Report has all but the texts, and the numbers that Float gives.
func (f Fields) Report() associate.Report {
	r := f.Record()
	r.Packet, r.Stream, r.Record = f.integer(colPacket), int32(f.integer(colStream)), int32(f.integer(colSource)>>32)
	r.Track, r.Squawk, r.SpeedKt = int32(f.integer(colTrack)), int16(Digits(f[colSquawk], 10)), float32(f.Float(colSpeed))
	r.Kind, r.SensorType, r.Flags = f.words()
	return r
}

func (f Fields) words() (associate.Kind, associate.SensorType, associate.Flags) {
	packed := f.integer(colWords)
	starting := func(letter byte, words []string) int {
		return slices.IndexFunc(words, func(word string) bool { return word[0] == letter })
	}
	return associate.Kind(starting(byte(packed>>24), associate.Kinds)), associate.SensorType(starting(byte(packed>>16), associate.SensorTypes)), associate.Flags(packed)
}
