// Package verify checks an archive against its own raw bytes.
package verify

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/raw"
)

// A batch of groups is compared at once, and again if one of them changes meanwhile.
const (
	batchBytes  = 2 << 20
	batchGroups = 2000
)

// Verifier only reads, and takes no lock that a writer would wait for.
type Verifier struct {
	Archive *storage.Archive
	// Found is called for each fault, with a sentence that describes it.
	Found func(fault string)
	// Planned, if set, is called with the number of bytes to check. Done counts those that have been checked.
	Planned func(bytes int64)
	Done    atomic.Int64

	Faults, Groups, Packets, Reports, ColdFiles int64
	// Expired and SetAside count the groups whose reports were not looked for.
	Expired, SetAside int64
	// Older counts those whose rows follow older rules, and so were compared only with the group's own count.
	Older int64

	normalizer *report.Normalizer
	// named has the cold files whose fault has been told.
	named map[string]bool
}

// Run checks the selection. Faults go to Found: it returns an error only if it could not finish.
func (v *Verifier) Run(ctx context.Context, s raw.Selection) error {
	v.named = map[string]bool{}
	misnumbered, err := findNumberingFaults(ctx, v.Archive.DB, s)
	if err != nil {
		return fmt.Errorf("check the packet numbers: %w", err)
	}
	for _, b := range misnumbered {
		v.fault("feed %s (stream %d): packets %d to %d %s", b.Feed, b.StreamID, b.First, b.End-1, b.Fault)
	}
	v.ColdFiles, err = v.Archive.Cold.Check(ctx, s.Span, v.damage)
	if err != nil {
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
		if err := v.checkStream(ctx, c); err != nil {
			return fmt.Errorf("check feed %s: %w", c.Feed, err)
		}
	}
	return nil
}

func (v *Verifier) fault(format string, args ...any) {
	v.Faults++
	v.Found(fmt.Sprintf(format, args...))
}

// damage tells of a cold file only once, however many raw groups it costs.
func (v *Verifier) damage(err error) {
	if file, ok := errors.AsType[*cold.FileError](err); ok {
		if v.named[file.Name] {
			return
		}
		v.named[file.Name] = true
	}
	v.fault("%v", err)
}

func (v *Verifier) checkStream(ctx context.Context, c *raw.Cursor) error {
	for {
		groups, err := c.NextBatch(ctx, batchBytes, batchGroups)
		if err != nil || len(groups) == 0 {
			return err
		}
		stored, err := readStoredRows(ctx, v.Archive, groups)
		if errors.Is(err, database.ErrStale) {
			c.Rewind(groups[0].FirstPacket)
			v.normalizer = nil // the rebuild may have brought a definition
			continue
		}
		if err != nil {
			return err
		}
		for _, file := range stored.unread.Files {
			v.damage(file)
		}
		if v.normalizer == nil {
			known, err := v.Archive.Metadata.Catalog(ctx)
			if err != nil {
				return err
			}
			v.normalizer = report.NewNormalizer(known, nil)
		}
		for _, g := range groups {
			v.checkGroup(g, stored)
			v.Done.Add(int64(g.Bytes))
		}
	}
}

func (v *Verifier) checkGroup(g *raw.Group, stored storedRows) {
	v.Groups++
	v.Packets += int64(g.Packets)
	run, err := g.Run()
	if err != nil {
		v.damage(err)
		return
	}
	for _, p := range run.Packets {
		if p.Kind == packet.Gap {
			v.Packets--
		}
	}
	if stored.SetAside[g.FirstPacket] {
		v.SetAside++
		return
	}
	tables := []string{rejectsTable}
	switch {
	case stored.Expired[g.FirstPacket]:
		v.Expired++
	case stored.lacksRowsOf(g):
		return // the file's fault says so
	default:
		tables = append(tables, report.TableNames()...)
	}
	if stored.Older[g.FirstPacket] && matchesGroupCounts(g, stored.counts) {
		v.Older++
		v.Reports += int64(g.Reports)
		return
	}
	wanted := rowCounts{}
	v.normalizer.Recount(run, g.Context, wanted)
	for _, table := range tables {
		var has, want, differing, first int64
		for packet := g.End() - 1; packet >= g.FirstPacket; packet-- {
			at := tablePacket{Table: table, Packet: packet}
			present, derived := stored.counts[at], wanted[at]
			has += present.Rows
			want += derived.Rows
			if present != derived {
				differing++
				first = packet
			}
		}
		if table != rejectsTable {
			v.Reports += has
		}
		if differing > 0 {
			v.fault("feed %s (stream %d): %s differs for %d of packets %d to %d, first for packet %d, received at %s: "+
				"it has %d rows where the raw bytes give %d; run rebuild",
				g.Feed, g.StreamID, table, differing, g.FirstPacket, g.End()-1, first,
				time.Unix(0, run.Packets[first-run.First].Time).UTC().Format(time.RFC3339), has, want)
		}
	}
}

// matchesGroupCounts reports whether the tables have as many reports and rejects as the group says.
func matchesGroupCounts(g *raw.Group, stored rowCounts) bool {
	var reports, rejects int64
	for packet := g.FirstPacket; packet < g.End(); packet++ {
		for _, table := range report.Tables {
			reports += stored[tablePacket{table.Name, packet}].Rows
		}
		rejects += stored[tablePacket{rejectsTable, packet}].Rows
	}
	return reports == int64(g.Reports) && rejects == int64(g.Rejects)
}

// rowCounts is a report.Sink that only counts.
type rowCounts map[tablePacket]rowCount

func (c rowCounts) Row(r *report.Row)      { c.add(r.Table.Name, r.Packet, int64(r.Record)) }
func (c rowCounts) Reject(r report.Reject) { c.add(rejectsTable, r.Packet, int64(r.Offset)) }

func (c rowCounts) add(table string, packet, number int64) {
	at := tablePacket{Table: table, Packet: packet}
	c[at] = rowCount{Rows: c[at].Rows + 1, Sum: c[at].Sum + number}
}
