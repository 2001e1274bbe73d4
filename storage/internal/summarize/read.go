package summarize

import (
	"context"
	"math"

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
// New rows have no statistics yet, without which the planner would read their whole chunk for each slice.
const reading = database.ReadOnly + `; SET LOCAL max_parallel_workers_per_gather = 0; SET LOCAL jit = off; SET LOCAL enable_seqscan = off`

// isOccupied says whether a span has a record, or had one when it was summarized.
func isOccupied(ctx context.Context, db *database.DB, span utc.Span) (occupied bool, err error) {
	err = db.Transact(ctx, reading, func(tx pgx.Tx) error {
		return tx.QueryRow(ctx, `
			SELECT EXISTS (SELECT FROM slices WHERE start >= @from AND start < @to) OR EXISTS (SELECT FROM cold_rows(@from, @to))
			    OR EXISTS (SELECT FROM reports WHERE time >= @from AND time < @to) OR EXISTS (`+selectOthers+`)`,
			database.Planned, pgx.NamedArgs{"from": database.Instant(span.From), "to": database.Instant(span.To)}).Scan(&occupied)
	})
	return occupied, err
}

// read fills the slice with the rows from a time to its end.
func (s *slice) read(ctx context.Context, db *database.DB, tiers archive.Rows, start, from int64) error {
	s.Slice = associate.Slice{Start: start, Reports: s.Reports[:0], Texts: []string{""}}
	s.sensors, s.places = map[sensor.ID]*summary{}, map[string]int32{"": 0}
	ask := func(sql string, add func(fields), need archive.Need) error {
		need.Span = utc.Span{From: from, To: start + archive.SliceLength}
		return tiers.Windows(ctx, db, need, func(w archive.Window) error {
			sql, args := w.Query(sql, nil)
			return db.Stream(ctx, reading, func(rows pgx.Rows) error {
				add(rows.RawValues())
				return nil
			}, sql, database.Planned, pgx.QueryResultFormats{pgx.BinaryFormatCode}, args)
		})
	}
	err := ask(selectReports, s.addReport, archive.Need{Relations: []string{"report_details"}})
	if err == nil {
		err = ask(selectOthers, s.addOther, archive.Need{Relations: []string{"interrogations", "service_messages", "other_records"}, Columns: []string{"sac", "sic", "address"}})
	}
	s.sort()
	return err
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
	sum := s.summaryOf(f.source().Sensor())
	sum.hear(f.time() - s.Start)
	sum.identify(f.digits(colAddress, 16), 0, false)
}

// emergencySquawks are as in the SQL function emergency_meaning.
var emergencySquawks = map[int16]string{7500: "unlawful interference", 7600: "radio failure", 7700: "emergency"}

func (s *slice) addReport(f fields) {
	latitude, longitude, rangeNM, azimuth := f.float(colLatitude), f.float(colLongitude), f.float(colRange), f.float(colAzimuth)
	r := associate.Report{
		Time: f.time(), Packet: f.integer(colPacket), Stream: int32(f.integer(colStream)), Record: int32(f.integer(colSource) >> 32),
		Source: f.source(), Address: f.digits(colAddress, 16), Track: int32(f.integer(colTrack)),
		Callsign: s.placeOf(f[colCallsign]), Emergency: s.placeOf(f[colEmergency]), Squawk: int16(f.digits(colSquawk, 10)),
		Level: float32(f.float(colLevel)), SpeedKt: float32(f.float(colSpeed)),
	}
	r.Kind, r.Origin, r.Flags = f.words()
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
