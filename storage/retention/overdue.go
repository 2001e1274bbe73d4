package retention

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/source"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/raw"
)

// keeping is what the archive would keep now. A packet is overdue if retention would delete it, or its reports, at the
// next run.
type keeping struct {
	// since is the midnight from which everything is kept, by the shorter of the ages.
	since int64
	// what that age is of, and how long it is.
	what  string
	age   database.Age
	holds []utc.Span
}

func (m *Manager) readKeeping(ctx context.Context) (k keeping, err error) {
	k.since = utc.AllTime.From
	policy, err := m.Retention(ctx)
	if err != nil || policy == (Policy{Reports: database.Forever, Raw: database.Forever}) {
		return k, err
	}
	for _, limit := range []keeping{{what: "raw bytes", age: policy.Raw}, {what: "reports", age: policy.Reports}} {
		h, err := horizonOf(ctx, m.db, limit.age)
		if err != nil {
			return k, err
		}
		if limit.since = int64(h.Midnight); limit.since > k.since {
			k = limit
		}
	}
	k.holds, err = m.spans(ctx, `SELECT from_time, to_time FROM holds WHERE from_time < $1`, database.Instant(k.since))
	return k, err
}

func (k *keeping) keeps(p packet.Packet) bool { return p.Time >= k.since || covers(k.holds, p.Time) }

// spans runs a query that gives two times in each row.
func (m *Manager) spans(ctx context.Context, sql string, args ...any) (spans []utc.Span, err error) {
	rows, err := database.Collect[struct{ From, To database.Instant }](ctx, m.db, sql, args...)
	for _, row := range rows {
		spans = append(spans, utc.Span{From: int64(row.From), To: int64(row.To)})
	}
	return spans, err
}

func covers(spans []utc.Span, t int64) bool {
	return slices.ContainsFunc(spans, func(s utc.Span) bool { return s.Contains(t) })
}

// overdue returns the times of a run's overdue packets.
// It leaves out those that the archive has had before, from this recording or from its file when that was shorter.
func (m *Manager) overdue(ctx context.Context, k *keeping, run packet.Run) (times []int64, err error) {
	if !slices.ContainsFunc(run.Packets, func(p packet.Packet) bool { return !k.keeps(p) }) {
		return nil, nil
	}
	stream, err := raw.ScanStream(m.db.QueryRow(ctx,
		`SELECT `+raw.StreamColumns+` FROM streams s WHERE uid = $1`, [16]byte(run.Stream.ID)))
	if err != nil && !errors.Is(err, pgx.ErrNoRows) {
		return nil, err
	}
	earlier, err := m.spans(ctx, `
		SELECT CASE WHEN isempty(expired) THEN first_received ELSE '-infinity' END, last_received + interval '1 microsecond'
		FROM streams WHERE source = $1 AND last_received IS NOT NULL`, m.db.Storable(textfmt.Printable(run.Stream.Source)))
	if err != nil {
		return nil, err
	}
	for i, p := range run.Packets {
		if !k.keeps(p) && !stream.Held.Contains(run.First+int64(i)) && !covers(earlier, p.Time) {
			times = append(times, p.Time)
		}
	}
	return times, nil
}

// RefuseOverdue fails if retention would delete some of the recordings as soon as they are stored.
// The error has the command for a hold that covers them all.
func (m *Manager) RefuseOverdue(ctx context.Context, recordings ...source.Recording) error {
	k, err := m.readKeeping(ctx)
	if err != nil {
		return err
	}
	var refused []string
	span := utc.NoTime
	for _, r := range recordings {
		if r.Day > k.since { // a file in local time may begin on the day before its own
			continue
		}
		own := utc.NoTime
		err := r.Read(ctx, func(run packet.Run) error {
			times, err := m.overdue(ctx, &k, run)
			for _, t := range times {
				own.Include(t)
			}
			return err
		})
		if err != nil {
			return err
		}
		if !own.IsEmpty() {
			refused = append(refused, r.Label)
			span = span.Cover(own)
		}
	}
	if len(refused) == 0 {
		return nil
	}
	return k.refusal(refused, span)
}

func (k *keeping) refusal(files []string, span utc.Span) error {
	subject := files[0]
	if len(files) > 1 {
		subject += " and " + textfmt.Count(int64(len(files)-1), "other file")
	}
	minute := func(t int64) string { return time.Unix(0, utc.Floor(t, int64(time.Minute))).UTC().Format(time.RFC3339) }
	return fmt.Errorf("%s: not stored, since retention keeps %s for %s, and would delete those from before %s "+
		`at its next run. First add a hold, with the same --db: radarchive hold add --from %s --to %s "Old recordings"`,
		subject, k.what, k.age, utc.Date(k.since), minute(span.From), minute(span.To+int64(time.Minute)))
}

// HoldOverdue adds a hold for each day in which a recording's run has overdue packets.
// It is for an archiver, which has nobody to refuse them to.
func (m *Manager) HoldOverdue(ctx context.Context, run packet.Run) error {
	if run.Stream.Import == (packet.StreamID{}) {
		return nil
	}
	k, err := m.readKeeping(ctx)
	if err != nil {
		return err
	}
	times, err := m.overdue(ctx, &k, run)
	if err != nil {
		return err
	}
	for i, t := range times {
		times[i] = utc.Midnight(t)
	}
	slices.Sort(times)
	for _, day := range slices.Compact(times) {
		reason := "Older than the retention age when it arrived: " + run.Stream.Source
		id, err := m.AddHold(ctx, utc.Span{From: day, To: day + utc.Day}, reason)
		if err != nil {
			return err
		}
		slog.Warn(fmt.Sprintf("retention would delete a recording that has just arrived, so hold %d now keeps %s",
			id, utc.Date(day)), "source", run.Stream.Source)
	}
	return nil
}
