package retention

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strings"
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
// It leaves out those that the archive has had before, from this recording or as a history shows.
func (m *Manager) overdue(ctx context.Context, k *keeping, h history, run packet.Run) (times []int64, err error) {
	if !slices.ContainsFunc(run.Packets, func(p packet.Packet) bool { return !k.keeps(p) }) {
		return nil, nil
	}
	stream, err := raw.ScanStream(m.db.QueryRow(ctx,
		`SELECT `+raw.StreamColumns+` FROM streams s WHERE uid = $1`, [16]byte(run.Stream.ID)))
	if err != nil && !errors.Is(err, pgx.ErrNoRows) {
		return nil, err
	}
	for i, p := range run.Packets {
		number := run.First + int64(i)
		if !k.keeps(p) && !stream.Held.Contains(number) && !h.had(run.Stream.ID, number) {
			times = append(times, p.Time)
		}
	}
	return times, nil
}

// runs passes on all of a recording, or a part of one. It can be called again.
type runs func(ctx context.Context, each func(packet.Run) error) error

// overdueDays bounds, for each UTC day, the overdue packets that are new to the archive.
func (m *Manager) overdueDays(ctx context.Context, k *keeping, read runs) (map[int64]utc.Span, error) {
	h, days := history{}, map[int64]utc.Span{}
	collect := func(run packet.Run) error {
		times, err := m.overdue(ctx, k, h, run)
		for _, t := range times {
			span, seen := days[utc.Midnight(t)]
			if !seen {
				span = utc.NoTime
			}
			span.Include(t)
			days[utc.Midnight(t)] = span
		}
		return err
	}
	if err := read(ctx, collect); err != nil || len(days) == 0 {
		return nil, err
	}
	since := slices.Min(slices.Collect(maps.Keys(days)))
	err := read(ctx, func(run packet.Run) error { return m.compare(ctx, h, run, since) })
	if err != nil || !h.hasMatch() {
		return days, err
	}
	clear(days)
	return days, read(ctx, collect)
}

// RefuseOverdue fails if retention would delete some of the recordings as soon as they are stored.
// The error has the commands for holds that cover them.
func (m *Manager) RefuseOverdue(ctx context.Context, recordings ...source.Recording) error {
	k, err := m.readKeeping(ctx)
	if err != nil {
		return err
	}
	var refused []string
	var spans []utc.Span
	for _, r := range recordings {
		if r.Day > k.since { // a file in local time may begin on the day before its own
			continue
		}
		var wanted packet.StreamID
		days, err := m.overdueDays(ctx, &k, func(ctx context.Context, each func(packet.Run) error) error {
			return r.Read(ctx, func(run packet.Run) error {
				if slices.ContainsFunc(run.Packets, func(p packet.Packet) bool { return covers(k.holds, p.Time) }) {
					wanted = run.Stream.Import
				}
				return each(run)
			})
		})
		if err == nil && wanted != (packet.StreamID{}) {
			err = m.warnOfExpired(ctx, r.Label, wanted)
		}
		if err != nil {
			return err
		}
		if len(days) > 0 {
			refused = append(refused, r.Label)
			spans = slices.AppendSeq(spans, maps.Values(days))
		}
	}
	if len(refused) == 0 {
		return nil
	}
	return k.refusal(refused, spans)
}

// warnOfExpired is for a recording under a hold, whose user may expect it to come back.
func (m *Manager) warnOfExpired(ctx context.Context, label string, recording packet.StreamID) error {
	var number *int32
	err := m.db.QueryRow(ctx, `SELECT CASE WHEN bool_or(NOT isempty(expired)) THEN min(id) END FROM streams WHERE import = $1`,
		[16]byte(recording)).Scan(&number)
	if number != nil {
		slog.Warn(fmt.Sprintf("%s: retention has deleted packets of it, and those are not stored again. "+
			"To bring them back, run radarchive forget %d first", label, *number))
	}
	return err
}

func (k *keeping) refusal(files []string, spans []utc.Span) error {
	subject := files[0]
	if len(files) > 1 {
		subject += " and " + textfmt.Count(int64(len(files)-1), "other file")
	}
	// A hold keeps every feed, so the time between recordings is left out where that takes few commands.
	const maxCommands = 10
	spans = utc.Join(spans, utc.Day)
	for gap := 2 * utc.Day; len(spans) > maxCommands; gap *= 2 {
		spans = utc.Join(spans, gap)
	}
	minute := func(t int64) string { return time.Unix(0, utc.Floor(t, int64(time.Minute))).UTC().Format(time.RFC3339) }
	var commands []string
	for _, s := range spans {
		commands = append(commands,
			fmt.Sprintf(`radarchive hold add --from %s --to %s "Old recordings"`, minute(s.From), minute(s.To+int64(time.Minute))))
	}
	return fmt.Errorf("%s: not stored, since retention keeps %s for %s, and would delete those from before %s "+
		"at its next run. To keep them, first run this with the same --db: %s",
		subject, k.what, k.age, utc.Date(k.since), strings.Join(commands, "; "))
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
	days, err := m.overdueDays(ctx, &k, func(_ context.Context, each func(packet.Run) error) error { return each(run) })
	if err != nil {
		return err
	}
	for _, day := range slices.Sorted(maps.Keys(days)) {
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
