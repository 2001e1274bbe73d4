package tier

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/cold/columnar"
)

// The catalogue is what the database knows of the cold days: a file for each, and a head that names them and has the rest.

func during(column string) string { return ` WHERE ` + column + ` >= {from} AND ` + column + ` < {to}` }

var daySections = []section{
	{"cold_files", `cold_files WHERE day = {from} AND content <> 'catalogue'`, "revision restored_at"},
	{"cold_packets", `cold_packets WHERE file IN (SELECT id FROM cold_files WHERE day = {from})`, ""},
	{"raw_groups", `raw_groups` + during("first_received") + ` AND segment IS NOT NULL`, "data"},
	{"rejects", `rejects r WHERE received_at >= {from} AND received_at < {to}::timestamptz + interval '5 minutes' AND EXISTS (
		SELECT FROM raw_groups g` + during("first_received") + ` AND segment IS NOT NULL AND g.stream_id = r.stream_id
		AND r.packet >= first_packet
		AND first_packet > r.packet - ` + strconv.Itoa(packet.MaxRunPackets) + ` AND r.packet < first_packet + packets)`, ""},
	{"slices", `slices` + during("start"), ""},
	{
		"summaries",
		`summaries` + during("start") + ` AND length IN (slice_length(), '1 hour', '24 hours') ORDER BY sac, sic, start`,
		"",
	},
	{"alerts", `alerts` + during("slice"), ""},
	{"shared_tracks", `shared_tracks` + during("slice"), ""},
	{"_separations", `_separations` + during("slice"), ""},
	{"_outliers", `_outliers` + during("slice"), ""},
	{"legs", `legs` + during("slice") + ` ORDER BY chain, slice`, ""},
	{"flight_ids", `flight_ids WHERE leg IN (SELECT id FROM legs` + during("slice") + `)`, ""},
	{"flights", `flights` + during("first_seen"), ""},
	{"evaluations", `evaluations WHERE day = ({from}::timestamptz AT TIME ZONE 'UTC')::date`, ""},
}

// coldStreams is the streams as they would be without the raw groups that only the database has.
const coldStreams = `(
	SELECT (jsonb_populate_record(s, jsonb_build_object('held', (held - coalesce(hot.packets, '{}'))::text,
	                                                   'reports', s.reports - coalesce(hot.reports, 0),
	                                                    'rejects', s.rejects - coalesce(hot.rejects, 0),
	                                                    'bytes', s.bytes - coalesce(hot.bytes, 0)))).*
	FROM streams s LEFT JOIN (
		SELECT stream_id, range_agg(int8range(first_packet, first_packet + packets)) AS packets,
		       sum(reports) AS reports, sum(rejects) AS rejects, sum(bytes) AS bytes
		FROM raw_groups g WHERE ` + inDatabase + ` GROUP BY 1) hot ON stream_id = id
	WHERE NOT isempty(held - coalesce(hot.packets, '{}'))) s`

// In the head, {hot} stands for the times near cold days that have rows in the database.
// Whoever attaches has to derive those again.
var headSections = []section{
	{"cold_tier", `cold_tier`, "merging"},
	{"sensors", `sensors`, ""},
	{"definitions", `definitions`, ""},
	{"editions", `editions`, ""},
	{"meanings", `meanings`, ""},
	{"derivation", `derivation`, ""},
	{"retention", `retention`, ""},
	{"holds", `holds`, ""},
	{"streams", coldStreams, ""},
	{"_forgotten_streams", `_forgotten_streams`, ""},
	{"shared_packets", `shared_packets`, ""},
	{"recorded_gaps", `recorded_gaps`, ""},
	{"summarizing", `summarizing`, ""},
	{"pending_rebuilds", `(SELECT sensor, from_time, to_time, generation, rules FROM pending_rebuilds
		UNION ALL SELECT NULL, lower(part), upper(part), generation + 1, NULL
		FROM unnest({hot}) part, derivation) p`, "id unpacked"},
	{
		"pending_summaries",
		`(SELECT slices, backlog, only_flights FROM pending_summaries
		  UNION ALL SELECT {hot}, false, false WHERE NOT isempty({hot})) p`,
		"id",
	},
	{"pending_evaluations", `pending_evaluations`, "not_before"},
	{"pending_mends", `pending_mends`, "id"},
	{"pending_removals", `pending_removals`, ""},
	{"cold_files", `cold_files WHERE content = 'catalogue' AND day IS NOT NULL`, "revision restored_at"},
}

// flightFiles are the Parquet files that are written with a day's catalogue.
var flightFiles = []string{cold.Flights, cold.FlightMembers}

// writeCatalogue brings the days that are noted up to date, with their files of flights.
// Then the database lets go of their raw bytes.
func (t *Tier) writeCatalogue(ctx context.Context) error {
	var pending bool
	if err := t.db.QueryRow(ctx, `SELECT EXISTS (SELECT FROM pending_catalogues)`).Scan(&pending); err != nil || !pending {
		return err
	}
	began := time.Now()
	err := database.RetryConflicts(func() error {
		c := &catalogue{Tier: t}
		return t.files.Transact(ctx, cold.Plan{
			Consistent: true,
			Strict:     true,
			Prepare:    func(tx pgx.Tx, p *cold.Plan) error { return c.prepare(ctx, tx, p) },
		},
			func(tx *cold.Tx) error { return c.write(ctx, tx) })
	})
	t.postponeCatalogue(time.Since(began))
	if err != nil {
		return fmt.Errorf("write the cold tier's catalogue: %w", err)
	}
	return nil
}

// RewriteCatalogue has UpdateJob write all of it again, with the files of flights.
func (t *Tier) RewriteCatalogue(ctx context.Context) error {
	_, err := t.db.Exec(ctx, `INSERT INTO pending_catalogues (day) SELECT DISTINCT day FROM cold_files`)
	return err
}

// catalogue is one writing of it.
type catalogue struct {
	*Tier
	notes []int64
	days  []database.Instant
}

// prepare has the old files of flights deleted before any new one appears, since a flight may have changed its day.
func (c *catalogue) prepare(ctx context.Context, tx pgx.Tx, p *cold.Plan) error {
	q := &pgx.Batch{}
	// A round of summaries that is being stored may not have known that its day is cold. This waits for it.
	q.Queue(`SELECT FROM summarizing FOR SHARE`)
	q.Queue(cold.Dropping(`content = ANY ($1) AND day IN (SELECT day FROM pending_catalogues)`), flightFiles)
	q.Queue(`SELECT array_agg(id), array_agg(DISTINCT day) FILTER (WHERE day IS NOT NULL) FROM pending_catalogues`).
		QueryRow(func(row pgx.Row) error { return row.Scan(&c.notes, &c.days) })
	err := tx.SendBatch(ctx, q).Close()
	p.Folders = []string{cold.Heads}
	for _, day := range c.days {
		p.Folders = append(p.Folders, cold.Folder(cold.Catalogue, int64(day)))
		for _, content := range flightFiles {
			p.Folders = append(p.Folders, cold.Folder(content, int64(day)))
		}
	}
	return err
}

func (c *catalogue) write(ctx context.Context, tx *cold.Tx) error {
	// The head counts the packets of every segment as held, so no day that has changed since prepare may be left out.
	var overtaken bool
	err := tx.QueryRow(ctx, `
		SELECT EXISTS (SELECT FROM cold_files WHERE content = ANY ($2) AND day = ANY ($1))
		    OR EXISTS (SELECT FROM pending_catalogues WHERE day IS NOT NULL AND (day = ANY ($1)) IS NOT TRUE)`,
		c.days, flightFiles).Scan(&overtaken)
	if err != nil || overtaken {
		return cmp.Or(err, database.ErrStale)
	}
	q := &pgx.Batch{}
	q.Queue(cold.Dropping(`content = 'catalogue' AND (day IS NULL OR day = ANY ($1))
		OR content = 'raw' AND outdated AND day = ANY ($1)
		AND NOT EXISTS (SELECT FROM raw_groups WHERE segment = f.id
		                AND first_received >= f.day AND first_received < f.day + interval '24 hours')`),
		c.days)
	q.Queue(`DELETE FROM pending_catalogues WHERE id = ANY ($1) OR xmin = pg_current_xact_id()::xid`, c.notes)
	if err := tx.SendBatch(ctx, q).Close(); err != nil {
		return err
	}
	if _, err := tx.Exec(ctx, exactText); err != nil {
		return err
	}
	for _, day := range c.days {
		if err := c.writeDay(ctx, tx, day); err != nil {
			return fmt.Errorf("%s: %w", utc.Date(int64(day)), err)
		}
	}
	hot, err := c.hotTimes(ctx, tx)
	if err != nil {
		return err
	}
	return writeFile(ctx, tx, nil, headSections, strings.NewReplacer("{hot}", hot))
}

func literal(t int64) string { return `'` + time.Unix(0, t).UTC().Format(time.RFC3339Nano) + `'` }

func (c *catalogue) writeDay(ctx context.Context, tx *cold.Tx, day database.Instant) error {
	var isCold bool
	if err := tx.QueryRow(ctx, `SELECT EXISTS (SELECT FROM cold_files WHERE day = $1)`, day).
		Scan(&isCold); err != nil || !isCold {
		return err
	}
	args := pgx.NamedArgs{"from": day, "to": day + database.Instant(utc.Day)}
	if err := writeFlights(ctx, tx, args); err != nil {
		return err
	}
	if err := writeFile(ctx, tx, &day, daySections,
		strings.NewReplacer("{from}", literal(int64(day)), "{to}", literal(int64(day)+utc.Day))); err != nil {
		return err
	}
	_, err := tx.Exec(ctx, `
		UPDATE raw_groups SET data = NULL WHERE data IS NOT NULL AND first_received >= @from AND first_received < @to
		AND segment IN (SELECT id FROM cold_files WHERE day = @from AND restored_at IS NULL)`, database.Planned, args)
	return err
}

// writeFlights writes the flightFiles of the day from @from to @to.
func writeFlights(ctx context.Context, tx *cold.Tx, args pgx.NamedArgs) error {
	encode := func(t *columnar.Table, day int64) (*cold.Parquet, error) {
		return cold.Encode(t, t.AsAdded(), day, true)
	}
	write := func(name string, fields []columnar.Field, from string) error {
		_, err := writeFiles(ctx, tx, columnar.New(name, fields), "first_seen", encode,
			`SELECT `+columnar.Selection(fields)+` FROM `+from, args)
		return err
	}
	fields, err := columnar.Describe(ctx, tx, cold.Flights)
	if err != nil {
		return err
	}
	const dayFlights = `flights f WHERE first_seen >= @from AND first_seen < @to ORDER BY f.first_seen, f.id`
	if err := write(cold.Flights, fields, dayFlights); err != nil {
		return err
	}
	return write(cold.FlightMembers, memberFields, dayMembers+` ORDER BY members.flight, members.first_seen`)
}

func writeFile(ctx context.Context, tx *cold.Tx, day *database.Instant, sections []section, fill *strings.Replacer) error {
	f := &cold.File{Content: cold.Catalogue, Day: day}
	err := tx.Write(ctx, f, func(w io.Writer) error { return writeSections(ctx, tx, sections, fill, w) })
	if err == nil {
		_, err = cold.Register(ctx, tx, f)
	}
	return err
}

// hotTimes returns SQL for the times of the chunks that have rows, on cold days and next to them.
func (c *catalogue) hotTimes(ctx context.Context, tx pgx.Tx) (string, error) {
	rows, _ := tx.Query(ctx, `SELECT day FROM cold_files WHERE content = 'catalogue' AND day IS NOT NULL ORDER BY 1`)
	days, err := pgx.CollectRows(rows, pgx.RowTo[database.Instant])
	if err != nil {
		return "", err
	}
	chunks, err := c.schema.AllChunks(ctx, tx, utc.AllTime, report.TableNames()...)
	var ranges []string
	for _, chunk := range chunks {
		n, _ := slices.BinarySearch(days, chunk.From-database.Instant(2*utc.Day)+1)
		filled := false
		if err == nil && n < len(days) && days[n] < chunk.To+database.Instant(utc.Day) {
			err = tx.QueryRow(ctx, `
				SELECT EXISTS (SELECT FROM `+chunk.Parent+` WHERE time >= $1 AND time < $2)`,
				database.Planned, chunk.From, chunk.To).Scan(&filled)
		}
		if filled {
			ranges = append(ranges,
				`tstzrange(`+literal(report.SliceOf(int64(chunk.From)))+`, `+literal(report.SliceOf(int64(chunk.To)-1)+report.SliceLength)+`)`)
		}
	}
	return `tstzmultirange(VARIADIC ARRAY[` + strings.Join(ranges, ", ") + `]::tstzrange[])`, err
}
