package summarize

import (
	"cmp"
	"context"
	"encoding/binary"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/support/database"
	"github.com/radarchive/radarchive/internal/vocabulary/archive"
	"github.com/radarchive/radarchive/internal/vocabulary/sensor"
	"github.com/radarchive/radarchive/internal/vocabulary/utc"
	"github.com/radarchive/radarchive/storage/internal/associate"
)

// slice is what has been read of a slice's rows.
type slice struct {
	associate.Slice
	sensors map[sensor.ID]*summary
	places  map[string]int32 // in Texts
	order   []uint64         // kept for its memory
}

// Two slices are read at once already, and compiling so many expressions takes longer than running them.
const reading = database.ReadOnly + `; SET LOCAL max_parallel_workers_per_gather = 0; SET LOCAL jit = off`

// The places of the columns of selectReports. selectOthers has the first four.
const (
	colTime = iota
	colSAC
	colSIC
	colAddress
	colCategory
	colStream
	colPacket
	colRecord
	colTrack
	colSquawk
	colCallsign
	colLatitude
	colLongitude
	colLevel
	colSpeed
	colRange
	colAzimuth
	colKind
	colOrigin
	colAddressStatus
	colEmergency
	colOnGround
	colFlags
)

// flagColumns follow from colFlags on.
var flagColumns = [...]associate.Flags{associate.Extrapolated, associate.PositionDoubtful, associate.LevelDoubtful, associate.SquawkDoubtful, associate.Advisory}

const (
	selectReports = `
		SELECT time, sac, sic, address, category, stream_id, packet, record, track_number, squawk, callsign,
		       latitude::float8, longitude::float8, flight_level::float8, ground_speed_kt::float8, range_nm::float8, azimuth_deg::float8,
		       kind, source, address_status, declared_emergency, on_ground, extrapolated, position_doubtful, level_doubtful, squawk_doubtful, acas_reported
		FROM report_details WHERE time >= $1 AND time < $2`
	others = `(SELECT time, sac, sic, address FROM interrogations
		UNION ALL SELECT time, sac, sic, NULL FROM service_messages UNION ALL SELECT time, sac, sic, NULL FROM other_records) others`
	selectOthers = `SELECT * FROM ` + others + ` WHERE time >= $1 AND time < $2`
)

// isOccupied says whether a span has a record, or had one when it was summarized.
func isOccupied(ctx context.Context, db *database.DB, span utc.Span) (occupied bool, err error) {
	err = db.Transact(ctx, reading, func(tx pgx.Tx) error {
		return tx.QueryRow(ctx, `
			SELECT EXISTS (SELECT FROM slices WHERE start >= $1 AND start < $2) OR EXISTS (SELECT FROM reports WHERE time >= $1 AND time < $2) OR EXISTS (`+selectOthers+`)`,
			database.Planned, database.Instant(span.From), database.Instant(span.To)).Scan(&occupied)
	})
	return occupied, err
}

// read fills the slice with the rows from a time to its end.
func (s *slice) read(ctx context.Context, db *database.DB, start, from int64) error {
	return db.Transact(ctx, reading, func(tx pgx.Tx) error {
		s.Slice = associate.Slice{Start: start, Reports: s.Reports[:0], Texts: []string{""}}
		s.sensors, s.places = map[sensor.ID]*summary{}, map[string]int32{"": 0}
		for sql, add := range map[string]func(fields){selectReports: s.addReport, selectOthers: s.addOther} {
			rows, _ := tx.Query(ctx, sql, database.Planned, pgx.QueryResultFormats{pgx.BinaryFormatCode}, database.Instant(from), database.Instant(start+archive.SliceLength))
			for rows.Next() {
				add(rows.RawValues())
			}
			if err := rows.Err(); err != nil {
				return err
			}
		}
		s.sort()
		return nil
	})
}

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

func (f fields) digits(column, base int) int32 {
	if len(f[column]) > 0 { // or the error would be allocated
		if n, err := strconv.ParseUint(string(f[column]), base, 24); err == nil {
			return int32(n)
		}
	}
	return associate.None
}

func (f fields) isTrue(column int) bool { return len(f[column]) == 1 && f[column][0] == 1 }

func (f fields) oneOf(column int, words []string) int {
	return max(0, slices.IndexFunc(words, func(w string) bool { return w == string(f[column]) }))
}

func (f fields) time() int64 {
	const year2000 = 946_684_800 * int64(time.Second)
	return year2000 + f.integer(colTime)*int64(time.Microsecond)
}

func (f fields) sensor() sensor.ID {
	return sensor.Of(uint8(f.integer(colSAC)), uint8(f.integer(colSIC)), f[colSAC] != nil && f[colSIC] != nil)
}

func (s *slice) placeOf(text []byte) int32 {
	if len(text) == 0 {
		return 0
	}
	n, known := s.places[string(text)]
	if !known {
		n, s.Texts = int32(len(s.Texts)), append(s.Texts, string(text))
		s.places[s.Texts[n]] = n
	}
	return n
}

func (s *slice) addOther(f fields) {
	sum := s.summaryOf(f.sensor())
	sum.hear(f.time() - s.Start)
	sum.identify(f.digits(colAddress, 16), 0, false)
}

// emergencySquawks are as in the SQL function emergency_meaning.
var emergencySquawks = map[int16]string{7500: "unlawful interference", 7600: "radio failure", 7700: "emergency"}

func (s *slice) addReport(f fields) {
	latitude, longitude, rangeNM, azimuth := f.float(colLatitude), f.float(colLongitude), f.float(colRange), f.float(colAzimuth)
	r := associate.Report{
		Time: f.time(), Packet: f.integer(colPacket), Stream: int32(f.integer(colStream)), Record: int32(f.integer(colRecord)),
		Source: associate.SourceOf(uint8(f.integer(colCategory)), f.sensor()), Address: f.digits(colAddress, 16), Track: int32(f.integer(colTrack)),
		Callsign: s.placeOf(f[colCallsign]), Emergency: s.placeOf(f[colEmergency]), Squawk: int16(f.digits(colSquawk, 10)),
		Level: float32(f.float(colLevel)), SpeedKt: float32(f.float(colSpeed)),
		Kind: associate.Kind(f.oneOf(colKind, associate.Kinds)), Origin: associate.Origin(f.oneOf(colOrigin, associate.Origins)), Flags: f.flags(),
	}
	if !math.IsNaN(rangeNM) {
		r.RangeNM = float32(rangeNM)
	}
	if !math.IsNaN(latitude + longitude) {
		r.Flags, r.Position, r.Latitude, r.Longitude = r.Flags|associate.OnEarth, associate.OnSphere(latitude, longitude), float32(latitude), float32(longitude)
	} else if !math.IsNaN(rangeNM + azimuth) {
		r.Flags, r.Position = r.Flags|associate.BySensor, associate.OnPlane(rangeNM, azimuth)
	}
	if r.Squawk >= 7500 && emergencySquawks[r.Squawk] != "" {
		if r.Emergency == 0 && r.Has(associate.SquawkDoubtful) {
			r.Flags |= associate.EmergencyDoubtful
		}
		r.Emergency = s.placeOf([]byte(emergencySquawks[r.Squawk]))
	}
	s.Reports = append(s.Reports, r)

	sum := s.summaryOf(r.Source.Sensor())
	sum.reports++
	sum.hear(r.Time - s.Start)
	sum.identify(r.Address, r.Callsign, r.Kind.IsTraffic())
	if r.Origin == associate.Radar && r.Kind.IsTraffic() && !math.IsNaN(azimuth) && !r.Has(associate.Extrapolated|associate.PositionDoubtful) {
		level := math.NaN()
		if r.HasLevel() {
			level = f.float(colLevel)
		}
		sum.cover(int16(math.Floor(azimuth)), sector{1, rangeNM, level})
	}
}

func (f fields) flags() (flags associate.Flags) {
	for n, flag := range flagColumns {
		if f.isTrue(colFlags + n) {
			flags |= flag
		}
	}
	if f.isTrue(colOnGround) {
		flags |= associate.OnGround
	} else if f[colOnGround] != nil {
		flags |= associate.InTheAir
	}
	switch string(f[colAddressStatus]) {
	case duplicated:
		flags |= associate.AddressDuplicated
	case notICAO:
		flags |= associate.AddressNotICAO
	}
	return flags
}

// sort puts the reports in an order that depends on what they say, and not on how they came.
// It sorts numbers and then moves each report once, since reports are large.
func (s *slice) sort() {
	reports, order := s.Reports, s.order[:0]
	for i := range reports {
		order = append(order, uint64((reports[i].Time-s.Start)/int64(time.Microsecond))<<32|uint64(i))
	}
	slices.Sort(order)
	for from := 0; from < len(order); {
		to := from + 1
		for to < len(order) && order[to]>>32 == order[from]>>32 {
			to++
		}
		slices.SortFunc(order[from:to], func(x, y uint64) int { return compareSimultaneous(&reports[uint32(x)], &reports[uint32(y)]) })
		from = to
	}
	for i := range order {
		held, to := reports[i], i
		for from := int(uint32(order[to])); from != i; from = int(uint32(order[to])) {
			reports[to], order[to], to = reports[from], uint64(to), from
		}
		reports[to], order[to] = held, uint64(to)
	}
	s.order = order
}

func compareSimultaneous(x, y *associate.Report) int {
	if n := cmp.Or(cmp.Compare(x.Source, y.Source), cmp.Compare(x.Address, y.Address), cmp.Compare(x.Track, y.Track)); n != 0 {
		return n
	}
	return cmp.Or(cmp.Compare(x.Squawk, y.Squawk), slices.Compare(x.Position[:], y.Position[:]), cmp.Compare(x.Level, y.Level), cmp.Compare(x.Flags, y.Flags),
		cmp.Compare(x.Stream, y.Stream), cmp.Compare(x.Packet, y.Packet), cmp.Compare(x.Record, y.Record))
}
