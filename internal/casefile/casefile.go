// Package casefile writes and checks case files: zips that hold all the evidence of a range of time. docs/cases.md has the format.
package casefile

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/radarchive/radarchive/internal/audit"
	"github.com/radarchive/radarchive/internal/encounter"
	"github.com/radarchive/radarchive/internal/export"
	"github.com/radarchive/radarchive/internal/filter"
	"github.com/radarchive/radarchive/internal/replay"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/usage"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage"
)

const (
	formatName    = "radarchive case"
	formatVersion = 1

	aboutFile     = "case.json"
	reportFile    = "report.html"
	readmeFile    = "README.txt"
	manifestFile  = "manifest.sha256"
	signatureFile = manifestFile + ".sig"

	// MostFlights keeps the pairs that are worked out to 45.
	MostFlights = 10
)

// Request says what a case is to hold.
type Request struct {
	Span utc.Span
	// ByReportTime picks the packets as replay.Query does. The flights' reports always go by their own time.
	ByReportTime bool
	Flights      []string
	// Key may be nil.
	Key *PrivateKey
	// Program is the name and version of what makes the case.
	Program string
}

// Case is what case.json holds.
type Case struct {
	Format    string    `json:"format"`
	Version   int       `json:"version"`
	From      time.Time `json:"from"`
	To        time.Time `json:"to"`
	By        string    `json:"by"`
	CreatedAt time.Time `json:"created_at"`
	CreatedBy string    `json:"created_by"`
	Who       string    `json:"who"`
	Flights   []Flight  `json:"flights"`
	Packets   int64     `json:"packets"`
	Hold      *int32    `json:"hold"`
	PublicKey *string   `json:"public_key"`
	// Notes say what is missing or in doubt.
	Notes []string `json:"notes"`
}

// Flight is one that was chosen.
type Flight struct {
	ID      string `json:"id"`
	Name    string `json:"name"`
	Reports int64  `json:"reports"`
	File    string `json:"file"`
}

// Made is a case that has been written.
type Made struct {
	Case
	// Digest is the SHA-256 of its manifest, which the audit log has too if Logged is set.
	Digest string
	Logged bool
}

// making is a case on its way.
type making struct {
	Case
	request Request
	archive *storage.Archive
	flights []*encounter.Flight
	tables  map[string]table
	folder  *folder
}

// Write holds the range, writes its case to w and logs that. If it fails, what it has written must not be given out.
func Write(ctx context.Context, a *storage.Archive, r Request, w io.Writer) (made Made, err error) {
	m := &making{request: r, archive: a, tables: map[string]table{}, Case: Case{
		Format: formatName, Version: formatVersion, From: time.Unix(0, r.Span.From).UTC(), To: time.Unix(0, r.Span.To).UTC(), By: replay.ByReceiveTime,
		CreatedAt: time.Now().UTC().Truncate(time.Second), CreatedBy: r.Program, Who: audit.Who(ctx), Flights: []Flight{}, Notes: []string{},
	}}
	if r.ByReportTime {
		m.By = replay.ByReportTime
	}
	if m.folder = newFolder(w, m.CreatedAt); r.Key != nil {
		m.PublicKey = &r.Key.public.text
	}
	if err := m.findFlights(ctx); err != nil {
		return made, err
	}
	// The hold comes before the reading, so that retention cannot take part of the range meanwhile.
	release, err := m.hold(ctx)
	if err != nil {
		return made, err
	}
	if made, err = m.write(ctx); err != nil {
		err = errors.Join(err, release(context.WithoutCancel(ctx)))
	}
	return made, err
}

func (m *making) write(ctx context.Context) (made Made, err error) {
	for _, step := range []func(context.Context) error{m.loadFlights, m.addPackets, m.addFlights, m.addTables, m.addDefinitions, m.noteDoubts, m.addTexts} {
		if err := step(ctx); err != nil {
			return made, err
		}
	}
	made.Case = m.Case
	if made.Digest, err = m.folder.seal(m.request.Key); err != nil {
		return made, err
	}
	detail := audit.Selection(m.request.Span, m.chosen()).With("by", m.By).With("hold", m.Hold).With("manifest_sha256", made.Digest)
	if key := m.request.Key; key != nil {
		detail["key"] = key.public.Fingerprint()
	}
	made.Logged, err = m.archive.Audit.Record(ctx, audit.Case, detail)
	return made, err
}

func (m *making) chosen() (f filter.Filter) {
	for _, flight := range m.flights {
		f.Flights = append(f.Flights, flight.ID)
	}
	return f
}

func (m *making) note(format string, args ...any) {
	m.Notes = append(m.Notes, fmt.Sprintf(format, args...))
}

func (m *making) findFlights(ctx context.Context) error {
	if len(m.request.Flights) > MostFlights {
		return usage.Errorf("a case takes %d flights at most; the packets of all the others are in it too", MostFlights)
	}
	for _, id := range m.request.Flights {
		f, err := encounter.Find(ctx, m.archive.DB, id)
		if err != nil {
			return err
		} else if seen := f.Seen(); seen.To <= m.request.Span.From || seen.From >= m.request.Span.To {
			return usage.Errorf("flight %s is not in that range: it was seen %s", id, seen)
		}
		if !slices.Contains(m.chosen().Flights, f.ID) {
			m.flights = append(m.flights, f)
		}
	}
	return nil
}

func (m *making) loadFlights(ctx context.Context) error {
	var all, outside int
	for _, f := range m.flights {
		if err := f.Load(ctx, m.archive, m.request.Span); err != nil {
			return err
		}
		all, outside = all+f.Reports, outside+f.ReceivedOutside(m.request.Span)
	}
	if outside > 0 && !m.request.ByReportTime {
		m.note("The packets of %d of the flights' %s were received outside the range, and are not in the case. Picking them by report time would take them in.",
			outside, textfmt.Count(int64(all), "report"))
	}
	return nil
}

func (m *making) addFlights(ctx context.Context) error {
	for _, f := range m.flights {
		listed := Flight{ID: f.ID, Name: f.Name, File: "flight-" + plainName(f.ID) + ".csv"}
		err := m.folder.add(listed.File, func(w io.Writer) error {
			written, err := export.Write(ctx, m.archive, export.Query{Span: m.request.Span, Filter: filter.Filter{Flights: []string{f.ID}}}, "csv", w)
			listed.Reports = written.Rows
			return err
		})
		if err != nil {
			return err
		}
		if m.Flights = append(m.Flights, listed); listed.Reports == 0 {
			m.note("%s has no reports in this range.", f.Name)
		}
	}
	return nil
}

// addTexts comes last, since they tell of all the rest.
func (m *making) addTexts(context.Context) error {
	if err := m.folder.add(reportFile, m.writeReport); err != nil {
		return err
	}
	if err := m.folder.add(readmeFile, m.writeReadme); err != nil {
		return err
	}
	return m.folder.add(aboutFile, func(w io.Writer) error {
		out := json.NewEncoder(w)
		out.SetIndent("", "  ")
		return out.Encode(m.Case)
	})
}
