// Package verify checks an archive against its own raw bytes.
package verify

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/cold/location"
	"github.com/radarchive/radarchive/storage/raw"
)

// A stretch is compared at once, and again if one of its groups changes meanwhile.
const (
	stretchSize   = 2 << 20
	stretchGroups = 2000
)

// Verifier only reads, and takes no lock that a writer would wait for.
type Verifier struct {
	Archive *storage.Archive
	// Found hears of each fault, in a sentence.
	Found func(fault string)
	// Planned, if set, hears how many bytes there are to check. Done counts those that are.
	Planned func(bytes int64)
	Done    atomic.Int64

	Faults, Groups, Packets, Reports, ColdFiles int64
	// Expired and SetAside count the groups whose reports were not looked for.
	Expired, SetAside int64
	// Older counts those whose rows follow older rules, and so were compared only with the group's own count.
	Older int64

	normalizer *report.Normalizer
}

// Run returns an error only if it could not finish.
func (v *Verifier) Run(ctx context.Context, s raw.Selection) error {
	breaks, err := findBreaks(ctx, v.Archive.DB, s)
	if err != nil {
		return fmt.Errorf("check the packet numbers: %w", err)
	}
	for _, b := range breaks {
		v.fault("feed %s (stream %d): packets %d to %d %s", b.Feed, b.StreamID, b.First, b.End-1, b.Fault)
	}
	if v.ColdFiles, err = v.Archive.Cold.Check(ctx, s.Span, func(fault string) { v.fault("%s", fault) }); err != nil {
		return fmt.Errorf("check the cold tier: %w", err)
	}
	cursors, err := v.Archive.Raw.Cursors(ctx, s)
	if err != nil {
		return err
	}
	if v.Planned != nil {
		v.Planned(raw.Size(cursors))
	}
	for _, c := range cursors {
		if err := v.checkStream(ctx, c); errors.Is(err, location.ErrDamaged) {
			v.fault("feed %s (stream %d) could not be checked to its end: %v", c.Feed, c.StreamID, err)
		} else if err != nil {
			return fmt.Errorf("check feed %s: %w", c.Feed, err)
		}
	}
	return nil
}

func (v *Verifier) fault(format string, args ...any) {
	v.Faults++
	v.Found(fmt.Sprintf(format, args...))
}

func (v *Verifier) checkStream(ctx context.Context, c *raw.Cursor) error {
	for {
		groups, err := c.NextBatch(ctx, stretchSize, stretchGroups)
		if err != nil || len(groups) == 0 {
			return err
		}
		stored, err := readDerived(ctx, v.Archive, groups)
		if errors.Is(err, database.ErrStale) {
			c.Rewind(groups[0].FirstPacket)
			v.normalizer = nil // the rebuild may have brought a definition
			continue
		}
		if err == nil && v.normalizer == nil {
			err = v.learn(ctx)
		}
		if err != nil {
			return err
		}
		for _, g := range groups {
			v.checkGroup(g, stored)
			v.Done.Add(int64(g.Bytes))
		}
	}
}

func (v *Verifier) learn(ctx context.Context) error {
	known, err := v.Archive.Metadata.Catalog(ctx)
	if err == nil {
		v.normalizer = report.NewNormalizer(known, nil)
	}
	return err
}

func (v *Verifier) checkGroup(g *raw.Group, stored stock) {
	v.Groups, v.Packets = v.Groups+1, v.Packets+int64(g.Packets)
	run, err := g.Run()
	if err != nil {
		v.fault("%v; restore it from a backup", err)
		return
	}
	if stored.SetAside[g.FirstPacket] {
		v.SetAside++
		return
	}
	tables, wanted := []string{rejectsTable}, tallies{}
	if stored.Expired[g.FirstPacket] {
		v.Expired++
	} else {
		tables = append(tables, report.TableNames()...)
	}
	if stored.Older[g.FirstPacket] && isAsCounted(g, stored.tallies) {
		v.Older, v.Reports = v.Older+1, v.Reports+int64(g.Reports)
		return
	}
	v.normalizer.Recount(run, g.Context, wanted)
	for _, table := range tables {
		var has, want, differing, first int64
		for packet := g.End() - 1; packet >= g.FirstPacket; packet-- {
			at := origin{Table: table, Packet: packet}
			present, derived := stored.tallies[at], wanted[at]
			if has, want = has+present.Rows, want+derived.Rows; present != derived {
				differing, first = differing+1, packet
			}
		}
		if table != rejectsTable {
			v.Reports += has
		}
		if differing > 0 {
			v.fault("feed %s (stream %d): %s differs for %d of packets %d to %d, first for packet %d, received at %s: it has %d rows where the raw bytes give %d; run rebuild",
				g.Feed, g.StreamID, table, differing, g.FirstPacket, g.End()-1, first,
				time.Unix(0, run.Packets[first-run.First].Time).UTC().Format(time.RFC3339), has, want)
		}
	}
}

func isAsCounted(g *raw.Group, stored tallies) bool {
	var reports, rejects int64
	for packet := g.FirstPacket; packet < g.End(); packet++ {
		for _, table := range report.Tables {
			reports += stored[origin{table.Name, packet}].Rows
		}
		rejects += stored[origin{rejectsTable, packet}].Rows
	}
	return reports == int64(g.Reports) && rejects == int64(g.Rejects)
}

// tallies is a report.Sink that only counts.
type tallies map[origin]tally

func (t tallies) Row(r *report.Row)      { t.add(r.Table.Name, r.Packet, int64(r.Record)) }
func (t tallies) Reject(r report.Reject) { t.add(rejectsTable, r.Packet, int64(r.Offset)) }

func (t tallies) add(table string, packet, number int64) {
	at := origin{Table: table, Packet: packet}
	t[at] = tally{Rows: t[at].Rows + 1, Sum: t[at].Sum + number}
}
