package evaluate

import (
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/jobs"
	"github.com/radarchive/radarchive/internal/metrics"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
)

// note is a row of pending_evaluations.
type note struct {
	Day   database.Instant
	Round int64
	// Resting says that the day has just been evaluated.
	Resting bool
}

const selectNotes = `SELECT day, round, now() BETWEEN not_before - interval '1 day' AND not_before FROM pending_evaluations`

// Job keeps the table evaluations up to date with the flights, a day in each task.
// Beside a live feed it does the newest first, does a day that keeps changing only now and then, and publishes the alerts.
func (e *Evaluator) Job(live bool) jobs.Kind {
	return jobs.Kind{
		Name:    "evaluate",
		Failure: "the daily evaluations are not up to date",
		Every:   10 * time.Second,
		List:    func(ctx context.Context) ([]jobs.Task, error) { return e.listDays(ctx, live) },
	}
}

func (e *Evaluator) listDays(ctx context.Context, live bool) ([]jobs.Task, error) {
	notes, err := database.Collect[note](ctx, e.db, selectNotes+` ORDER BY day`)
	if err != nil {
		return nil, err
	}
	var tasks []jobs.Task
	for _, n := range notes {
		tasks = append(tasks, jobs.Task{
			Key:       utc.Date(int64(n.Day)),
			Version:   strconv.FormatInt(n.Round, 10),
			Postponed: n.Resting,
			Do:        func(ctx context.Context) error { return e.evaluateDay(ctx, n.Day, live) },
		})
	}
	if live {
		slices.Reverse(tasks)
		tasks = append(tasks, jobs.Task{Key: "alerts", Priority: jobs.Backlog, Do: e.publishAlerts})
	}
	return tasks, nil
}

// evaluateDay reads the day's note again, since another program may have done it since the listing.
func (e *Evaluator) evaluateDay(ctx context.Context, day database.Instant, live bool) error {
	notes, err := database.Collect[note](ctx, e.db, selectNotes+` WHERE day = $1`, day)
	if err != nil || len(notes) == 0 || live && notes[0].Resting {
		return err
	}
	isToday := int64(day) == utc.Midnight(time.Now().UnixNano())
	return e.storeDay(ctx, notes[0], live && isToday)
}

func (e *Evaluator) publishAlerts(ctx context.Context) error {
	alerts, err := e.Alerts(ctx)
	if err != nil {
		return err
	}
	var departures []metrics.Departure
	for _, a := range alerts {
		labels := []string{a.Sensor, strconv.Itoa(a.Category), a.Measure, a.Day}
		departures = append(departures, metrics.Departure{Labels: labels, By: a.Value - a.Usual})
	}
	metrics.SetDepartures(departures)
	return nil
}

// restFactor is how many times as long as it took a day is left alone, if it stays pending.
const restFactor = 20

// storeDay holds no lock until it stores its result. A day stays pending if it goes on, or has changed meanwhile.
func (e *Evaluator) storeDay(ctx context.Context, n note, staysPending bool) error {
	began := time.Now()
	rows, err := e.dayRows(ctx, utc.Span{From: int64(n.Day), To: int64(n.Day) + utc.Day})
	if err == nil {
		err = e.db.Transact(ctx, database.Writing, func(tx pgx.Tx) error {
			// Like a round of summaries, this must not slip past a catalogue that is about to be written.
			tag, err := tx.Exec(ctx, `
				UPDATE pending_evaluations SET not_before = now() + $2
				WHERE day = $1 AND EXISTS (SELECT FROM summarizing FOR UPDATE)`,
				n.Day, restFactor*time.Since(began))
			if err != nil || tag.RowsAffected() == 0 { // another program has stored a result that is up to date
				return err
			}
			q := &pgx.Batch{}
			q.Queue(`DELETE FROM evaluations WHERE day = $1::text::date`, utc.Date(int64(n.Day)))
			q.Queue(`INSERT INTO evaluations SELECT * FROM jsonb_populate_recordset(NULL::evaluations, $1)`, rows)
			q.Queue(cold.NoteDays, []database.Instant{n.Day})
			q.Queue(`DELETE FROM pending_evaluations WHERE day = $1 AND round = $2 AND NOT $3`, n.Day, n.Round, staysPending)
			return tx.SendBatch(ctx, q).Close()
		})
	}
	return err
}

// row has the keys of the table's columns. Those that are none are passed over.
type row struct {
	*evaluation.Evaluation
	Day     string `json:"day"`
	SAC     int    `json:"sac"`
	SIC     int    `json:"sic"`
	Sampled bool   `json:"sampled"`
}

const (
	// A day is judged whole if it has few reports, or if it is a short recording with not too many.
	// Otherwise that would slow an import down.
	fewReports, maxReports, shortRecording = 100_000, 1_000_000, 3 * time.Hour
	// maxSensors are judged in one pass.
	maxSensors = 32
)

// sampled picks a slice of each hour in which a sensor was heard.
// Sensors that are heard throughout get the same one, which moves on from hour to hour.
const sampled = `
	SELECT unnest(range_agg(span(start, start + slice_length())) - _changed_slices()) FROM (
		SELECT DISTINCT ON (sac, sic, hour) start FROM summaries, date_trunc('hour', start, 'UTC') hour
		WHERE length = slice_length() AND start >= $1 AND start < $2 AND sac * 256 + sic = ANY ($3) AND reports > 0
		ORDER BY sac, sic, hour, last_time - first_time < slice_length() * 0.8,
		         (extract(epoch FROM start)::bigint / 150 - 7 * (extract(epoch FROM hour)::bigint / 3600)) % 24) chosen`

func (e *Evaluator) dayRows(ctx context.Context, day utc.Span) ([]row, error) {
	var all []sensor.ID
	var reports int64
	var duration time.Duration
	err := e.db.QueryRow(ctx, `
		SELECT array_agg(DISTINCT sac * 256 + sic ORDER BY sac * 256 + sic) FILTER (WHERE sac + sic IS NOT NULL),
		       coalesce(sum(reports), 0), count(DISTINCT start) * slice_length()
		FROM summaries WHERE length = slice_length() AND start >= $1 AND start < $2 AND reports > 0`,
		database.Instant(day.From), database.Instant(day.To)).Scan(&all, &reports, &duration)
	if err != nil {
		return nil, err
	}
	rows := []row{}
	isLarge := reports > maxReports || reports > fewReports && duration > shortRecording
	for sensors := range slices.Chunk(all, maxSensors) {
		var measured []utc.Span
		spans := []utc.Span{day}
		if isLarge {
			measured, err = database.CollectSpans(ctx, e.db, sampled, database.Instant(day.From), database.Instant(day.To), sensors)
			spans = measured
		} else {
			measured, err = e.heardSpans(ctx, day, sensors)
		}
		if err != nil {
			return nil, err
		}
		results, err := e.evaluate(ctx, evaluation.Request{Subject: evaluation.Subject{Sensor: sensor.None}}, sensors, measured, spans)
		if err != nil {
			return nil, err
		}
		for _, r := range results {
			if isLarge {
				r.Notes = append(r.Notes, "The day was judged on 150 s of each hour, and the counts are of that sample. "+
					"radarchive evaluate judges all of it.")
			}
			id, _ := sensor.Parse(r.Sensor) // which came from one
			rows = append(rows, row{Evaluation: brief(r), Day: utc.Date(day.From), SAC: id.SAC(), SIC: id.SIC(), Sampled: isLarge})
		}
	}
	return rows, nil
}

// brief leaves out what is too long to keep for each day.
func brief(whole *evaluation.Evaluation) *evaluation.Evaluation {
	e := *whole
	e.ByRange, e.ByAzimuth, e.ByLevel = nil, nil, nil
	e.WorstFlights, e.LeastSeenFlights = nil, nil
	e.Map, e.Errors = nil, evaluation.Histogram{}
	e.Rules = slices.DeleteFunc(e.Rules, func(r evaluation.Rule) bool { return r.Checked == 0 })
	for n := range e.Rules {
		e.Rules[n].Examples = nil
	}
	return &e
}

// Alerts are those of each sensor's last two days.
func (e *Evaluator) Alerts(ctx context.Context) ([]Alert, error) {
	return database.Collect[Alert](ctx, e.db, `
		WITH RECURSIVE latest AS (
			(SELECT sensor, category, day FROM evaluations ORDER BY 1 DESC, 2 DESC, 3 DESC LIMIT 1)
			UNION ALL SELECT e.* FROM latest l, LATERAL (
				SELECT sensor, category, day FROM evaluations WHERE (sensor, category) < (l.sensor, l.category)
				ORDER BY 1 DESC, 2 DESC, 3 DESC LIMIT 1) e)
		SELECT to_char(a.day, 'YYYY-MM-DD'), a.sensor, a.category, measure, value, usual FROM latest l, LATERAL (
			SELECT * FROM evaluation_alerts
			WHERE (sensor, category) = (l.sensor, l.category) AND day >= l.day - 1 OFFSET 0) a`)
}

// Alert is a row of the view evaluation_alerts.
type Alert struct {
	Day, Sensor  string
	Category     int
	Measure      string
	Value, Usual float64
}
