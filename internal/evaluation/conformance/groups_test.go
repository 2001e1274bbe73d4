package conformance_test

import (
	"context"
	"slices"
	"testing"
	"time"

	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/evaluation/conformance"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/metadata"
	"github.com/radarchive/radarchive/storage/raw"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestMain(m *testing.M) { ts.Main(m) }

var noon = time.Date(2024, 3, 1, 12, 0, 0, 0, time.UTC)

// memoryGroups is raw groups in memory, made by the archive's own normalizer.
type memoryGroups struct {
	streams [][]*raw.Group // by ID, from 1
	// decompressed counts the groups that have been read.
	decompressed int
}

// storeInMemory makes a stream of each run, in groups of so many packets.
func storeInMemory(size int64, runs ...packet.Run) *memoryGroups {
	s, normalizer := &memoryGroups{}, report.NewNormalizer(new(catalog.Catalog), nil)
	for i, run := range runs {
		var groups []*raw.Group
		feed := normalizer.NewFeed(run.Stream.Feed)
		for first := run.First; first < run.End(); first += size {
			part := run.Slice(first, min(first+size, run.End()))
			g, data := &raw.Group{Stream: run.Stream, Unread: packet.Range{First: first, End: part.End()}}, packet.EncodeGroup(part)
			g.GroupInfo = raw.GroupInfo{StreamID: int32(i + 1), Feed: run.Stream.Feed, FirstPacket: first, Packets: len(part.Packets), Received: utc.NoTime}
			for _, p := range part.Packets {
				g.Received.Include(p.Time)
			}
			g.Context = normalizer.Normalize(feed, run.Slice(first, run.End()), g.Packets, groupCounter{g})
			g.Decode = func() (packet.Run, error) {
				s.decompressed++
				return packet.DecodeGroup(data)
			}
			groups = append(groups, g)
		}
		s.streams = append(s.streams, groups)
	}
	return s
}

type groupCounter struct{ *raw.Group }

func (c groupCounter) Reject(report.Reject) { c.Rejects++ }

func (c groupCounter) Row(row *report.Row) {
	if row.Sensor != sensor.None && !slices.Contains(c.Sensors, row.Sensor) {
		c.Sensors = append(c.Sensors, row.Sensor)
	}
}

func (s *memoryGroups) Cursors(_ context.Context, selection raw.Selection) (cursors []*raw.Cursor, _ error) {
	for _, groups := range s.streams {
		groups = slices.DeleteFunc(slices.Clone(groups), func(g *raw.Group) bool {
			return !g.Received.Touches(selection.Span) || len(selection.Feeds) > 0 && !slices.Contains(selection.Feeds, g.Feed) ||
				len(selection.Sensors) > 0 && !slices.ContainsFunc(g.Sensors, func(id sensor.ID) bool { return slices.Contains(selection.Sensors, id) })
		})
		if len(groups) > 0 {
			cursors = append(cursors, &raw.Cursor{StreamID: groups[0].StreamID, Feed: groups[0].Feed, Earliest: groups[0].Received.From, GroupReader: &groupList{groups: groups}})
		}
	}
	return cursors, nil
}

func (s *memoryGroups) Streams(_ context.Context, ids ...int32) (streams []*raw.Stream, _ error) {
	for _, id := range ids {
		streams = append(streams, &raw.Stream{ID: id, Identity: s.streams[id-1][0].Stream})
	}
	return streams, nil
}

type groupList struct {
	raw.GroupReader
	groups []*raw.Group
}

func (p *groupList) Next(context.Context) (g *raw.Group, _ error) {
	if len(p.groups) > 0 {
		g, p.groups = p.groups[0], p.groups[1:]
	}
	return g, nil
}

// subjectOf is a sensor of a scene.
func subjectOf(sic uint8, category int) evaluation.Subject {
	return evaluation.Subject{Sensor: sensor.Of(1, sic, true), Category: category}
}

func checkAll(tb testing.TB, groups conformance.Groups, edition string, subjects ...evaluation.Subject) map[evaluation.Subject][]evaluation.Rule {
	tb.Helper()
	results, err := conformance.Check(tb.Context(), groups, metadata.Snapshot{}, conformance.Options{Spans: []utc.Span{utc.AllTime}, Subjects: subjects, Edition: edition})
	if err != nil {
		tb.Fatal(err)
	}
	return results
}

// check gives one subject's rules by number.
func check(tb testing.TB, groups conformance.Groups, edition string, subject evaluation.Subject) map[int]evaluation.Rule {
	tb.Helper()
	return byNumber(checkAll(tb, groups, edition, subject)[subject])
}

func byNumber(list []evaluation.Rule) map[int]evaluation.Rule {
	rules := map[int]evaluation.Rule{}
	for _, r := range list {
		rules[r.Number] = r
	}
	return rules
}

func expectCounts(t *testing.T, r evaluation.Rule, checked, broken int64) {
	t.Helper()
	if r.Checked != checked || r.Broken != broken {
		t.Errorf("want %d checked and %d broken, got %+v", checked, broken, r)
	}
}
