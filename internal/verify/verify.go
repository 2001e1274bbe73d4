// Package verify checks an archive against its own raw bytes.
package verify

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/radarchive/radarchive/internal/pipeline"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/storage"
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

	Faults, Groups, Packets, Reports int64
	// Expired and SetAside count the groups whose reports were not looked for.
	Expired, SetAside int64

	normalizer *report.Normalizer
}

// Run returns an error only if it could not finish.
func (v *Verifier) Run(ctx context.Context, s storage.Selection) error {
	breaks, err := v.Archive.Breaks(ctx, s)
	if err != nil {
		return fmt.Errorf("check the packet numbers: %w", err)
	}
	for _, b := range breaks {
		v.fault("feed %s (stream %d): packets %d to %d %s", b.Feed, b.StreamID, b.First, b.End-1, b.Fault)
	}
	cursors, err := v.Archive.Cursors(ctx, s)
	if err != nil {
		return err
	}
	var bytes int64
	for _, c := range cursors {
		bytes += c.Bytes
	}
	if v.Planned != nil {
		v.Planned(bytes)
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

func (v *Verifier) checkStream(ctx context.Context, c *storage.Cursor) error {
	for {
		groups, err := c.Stretch(ctx, stretchSize, stretchGroups)
		if err != nil || len(groups) == 0 {
			return err
		}
		stored, err := v.Archive.Derived(ctx, groups)
		if errors.Is(err, storage.ErrStale) {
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
	known, err := v.Archive.Knowledge(ctx)
	if err != nil {
		return err
	}
	catalog, err := pipeline.Catalog(known.Definitions)
	if err == nil {
		v.normalizer = report.NewNormalizer(catalog, nil)
	}
	return err
}

func (v *Verifier) checkGroup(g *storage.Group, stored storage.Derived) {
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
	tables, wanted := []string{storage.Rejects}, tallies{}
	if stored.Expired[g.FirstPacket] {
		v.Expired++
	} else {
		for _, table := range report.Tables {
			tables = append(tables, table.Name)
		}
	}
	// Sites move plots, but make no more or fewer of them.
	v.normalizer.Notes, v.normalizer.Sites = report.Notes{}, sensor.Sites{}
	v.normalizer.Repeat(run, g.Context, wanted)
	for _, table := range tables {
		var has, want, differing, first int64
		for packet := g.End() - 1; packet >= g.FirstPacket; packet-- {
			at := storage.Origin{Table: table, Packet: packet}
			present, derived := stored.Tallies[at], wanted[at]
			if has, want = has+present.Rows, want+derived.Rows; present != derived {
				differing, first = differing+1, packet
			}
		}
		if table != storage.Rejects {
			v.Reports += has
		}
		if differing > 0 {
			v.fault("feed %s (stream %d): %s differs for %d of packets %d to %d, first for packet %d, received at %s: it has %d rows where the raw bytes give %d; run rebuild",
				g.Feed, g.StreamID, table, differing, g.FirstPacket, g.End()-1, first,
				time.Unix(0, run.Packets[first-run.First].Time).UTC().Format(time.RFC3339), has, want)
		}
	}
}

// tallies is a report.Sink that only counts.
type tallies map[storage.Origin]storage.Tally

func (t tallies) Row(r *report.Row)      { t.add(r.Table.Name, r.Packet, int64(r.Record)) }
func (t tallies) Reject(r report.Reject) { t.add(storage.Rejects, r.Packet, int64(r.Offset)) }

func (t tallies) add(table string, packet, number int64) {
	at := storage.Origin{Table: table, Packet: packet}
	t[at] = storage.Tally{Rows: t[at].Rows + 1, Sum: t[at].Sum + number}
}
