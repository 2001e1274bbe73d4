//go:build unix

package faults

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/radarchive/radarchive/internal/retry"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// keepMoving starts a cold move of all but the last seconds, a little after the one before has ended. Any of them may fail.
func (s *storm) keepMoving() {
	m := &s.mover
	m.Lock()
	defer m.Unlock()
	if m.Program != nil && m.Running() {
		m.revived = time.Now()
	} else if time.Since(m.revived) > 2*time.Second {
		args := []any{"cold", "move", "--to", time.Now().Add(-2 * time.Second).UTC().Format(time.RFC3339)}
		if m.Program != nil && strings.Contains(m.Log(), "cold set --reclaim") || m.Program != nil && m.Args[2] == "set" && m.ProcessState.ExitCode() != 0 && !strings.Contains(m.Log(), "cannot reclaim") {
			args = []any{"cold", "set", s.location, "--reclaim"}
		}
		m.Program, m.revived = ts.Launch(s, "radarchive", append(args, "--db", s.db)...), time.Now()
	}
}

// keepAsking counts the plots in SQL until stop is called, beside what the streams say in the same snapshot.
// Any query may fail. stop returns how many have answered from both tiers.
func (s *storm) keepAsking() (stop func() int) {
	const sql = `SET statement_timeout = '3s';
		SELECT count(*) - count(DISTINCT (stream_id, packet, record)), count(*) - (SELECT coalesce(sum(reports), 0) FROM streams),
		       count(*) > (SELECT count(*) FROM hot_plots) FROM plots`
	ctx, cancel := context.WithCancel(s.Context())
	answered := make(chan int, 1)
	go func() {
		count := 0
		for retry.Sleep(ctx, time.Second) == nil {
			switch answer, err := s.db.TryQuery(ctx, sql); {
			case err != nil, answer == "0|0|f":
			case answer == "0|0|t":
				count++
			default:
				s.Errorf("SQL has so many plots twice, and so many more than the streams: %s", answer)
			}
		}
		answered <- count
	}()
	return func() int {
		cancel()
		return <-answered
	}
}

func (s *storm) killMover(random *rand.Rand) {
	for deadline := time.Now().Add(10 * time.Second); time.Now().Before(deadline); {
		time.Sleep(time.Duration(random.Int64N(int64(time.Second))))
		s.mover.Lock()
		if s.mover.Program != nil && s.mover.Running() {
			s.mover.Kill()
			deadline = time.Now()
		}
		s.mover.Unlock()
	}
}

func (s *storm) killS3(*rand.Rand) {
	s.s3Busy.Lock()
	defer s.s3Busy.Unlock()
	s.try(s.s3.Crash(), s.s3.Start())
}

// finishMoving moves the rest, checks the cold tier, and brings it all back for the checks that need SQL. It returns the number of files.
func (s *storm) finishMoving(feeds []*radar, plots int) string {
	s.mover.Kill()
	ts.Radarchive(s, s.db, "cold set", s.location, "--reclaim")
	s.db.Expect(s, `SELECT count(*) > 0 FROM cold_files WHERE content = 'plots'`, "t")
	ts.Radarchive(s, s.db, "cold move")
	s.radarchive(0, "verify")
	plots += stormPartitions // with which readCommitted has closed them
	for _, r := range feeds {
		ts.ExpectBytes(s, "the cold replay of "+r.name, s.replay("--feed", r.name), r.sent)
	}
	s.db.Expect(s, `SELECT (SELECT count(*) FROM hot_plots), (SELECT count(data) FROM raw_groups), sum(entries) FROM cold_files WHERE content = 'plots'`, fmt.Sprint("0|0|", plots))
	ts.Radarchive(s, s.db, "cold restore", "--from", "1970-01-01", "--to", "2200-01-01")
	return s.db.Query(s, `SELECT count(*) FROM cold_files`)
}
