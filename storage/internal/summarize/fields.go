package summarize

import (
	"encoding/binary"
	"math"
	"slices"
	"time"

	"github.com/radarchive/radarchive/internal/support/database"
	"github.com/radarchive/radarchive/storage/internal/associate"
)

// The places of the columns of selectReports. selectOthers has the first three.
const (
	colTime = iota
	colSource
	colAddress
	colWords
	colStream
	colPacket
	colTrack
	colSquawk
	colCallsign
	colLatitude
	colLongitude
	colLevel
	colSpeed
	colRange
	colAzimuth
	colEmergency
)

// Sending a column costs the server more than working it out, so the small ones go together. The source has the record's number, the category and
// the sensor. The words are the first letters of three columns, and the flags in the order of associate.Flags.
const (
	selectReports = `
		SELECT time, (record::bigint << 32) + (category::integer << 17) + coalesce(sac * 256 + sic, 65536), address,
		       (ascii(kind) << 24) + (ascii(source) << 16) + CASE address_status WHEN 'ICAO' THEN 0 WHEN '` + duplicated + `' THEN 64 WHEN '` + notICAO + `' THEN 128 ELSE 0 END
		       + CASE WHEN extrapolated THEN 1 ELSE 0 END + CASE WHEN position_doubtful THEN 2 ELSE 0 END + CASE WHEN level_doubtful THEN 4 ELSE 0 END
		       + CASE WHEN squawk_doubtful THEN 8 ELSE 0 END + coalesce(32 >> on_ground::integer, 0) + CASE WHEN acas_reported THEN 256 ELSE 0 END,
		       stream_id, packet, track_number, squawk, callsign,
		       latitude::float8, longitude::float8, flight_level::float8, ground_speed_kt::float8, range_nm::float8, azimuth_deg::float8, declared_emergency
		FROM report_details WHERE time >= @from AND time < @to`
	selectOthers = `
		SELECT time, coalesce(sac * 256 + sic, 65536), address
		FROM (SELECT time, sac, sic, address FROM interrogations UNION ALL SELECT time, sac, sic, NULL FROM service_messages
		      UNION ALL SELECT time, sac, sic, NULL FROM other_records) others WHERE time >= @from AND time < @to`
)

// fields are a row in PostgreSQL's binary form. Reading that directly takes a fraction of the time of a Scan.
type fields [][]byte

func (f fields) integer(column int) int64 {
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

func (f fields) float(column int) float64 {
	if f[column] == nil {
		return math.NaN()
	}
	return math.Float64frombits(binary.BigEndian.Uint64(f[column]))
}

// digits returns associate.None for NULL.
func digits(text []byte, base int32) int32 {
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

func (f fields) time() int64 {
	return (database.Epoch + f.integer(colTime)) * int64(time.Microsecond)
}

func (f fields) source() associate.Source { return associate.Source(f.integer(colSource)) }

func (f fields) words() (associate.Kind, associate.Origin, associate.Flags) {
	packed := f.integer(colWords)
	starting := func(letter byte, words []string) int {
		return slices.IndexFunc(words, func(word string) bool { return word[0] == letter })
	}
	return associate.Kind(starting(byte(packed>>24), associate.Kinds)), associate.Origin(starting(byte(packed>>16), associate.Origins)), associate.Flags(packed)
}
