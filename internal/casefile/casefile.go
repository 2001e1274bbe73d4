// Package casefile writes and checks case files: zips that hold all the evidence of a range of time.
// docs/cases.md has the format.
package casefile

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/radarchive/radarchive/internal/audit"
	"github.com/radarchive/radarchive/internal/encounter"
	"github.com/radarchive/radarchive/internal/export"
	"github.com/radarchive/radarchive/internal/filter"
	"github.com/radarchive/radarchive/internal/replay"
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

	// MaxFlights keeps the pairs that are worked out to 45.
	MaxFlights = 10
)

// Request says what a case is to hold.
type Request struct {
	Span utc.Span
	// ByReportTime picks the packets as replay.Query does. The flights' reports always go by their own time.
	// If it is nil, the clock is the one that takes in the packets of those reports.
	ByReportTime *bool
	Flights      []string
	Limits       encounter.Limits
	// Key may be nil.
	Key *PrivateKey
	// Program is the name and version of what makes the case.
	Program string
}

// Case is what case.json holds.
type Case struct {
	Format    string           `json:"format"`
	Version   int              `json:"version"`
	From      time.Time        `json:"from"`
	To        time.Time        `json:"to"`
	By        string           `json:"by"`
	CreatedAt time.Time        `json:"created_at"`
	CreatedBy string           `json:"created_by"`
	Who       string           `json:"who"`
	Flights   []Flight         `json:"flights"`
	Limits    encounter.Limits `json:"limits"`
	Packets   int64            `json:"packets"`
	Hold      *int32           `json:"hold"`
	PublicKey *string          `json:"public_key"`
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

// Written is a case that has been written.
type Written struct {
	Case
	// Digest is the SHA-256 of its manifest, which the audit log has too if Logged is set.
	Digest string
	Logged bool
}

// builder collects a case, and writes it.
type builder struct {
	Case
	request Request
	archive *storage.Archive
	flights []*encounter.Flight
	// encounters has every pair of the flights, the closest first.
	encounters []*encounter.Encounter
	tables     map[string]table
	zip        *zipWriter
}

// Write puts a hold on the range, writes its case to w, and logs that. If it fails, what it has written must not be
// given out.
func Write(ctx context.Context, a *storage.Archive, r Request, w io.Writer) (Written, error) {
	b := &builder{Case: newCase(r, audit.Who(ctx)), request: r, archive: a, tables: map[string]table{}}
	b.zip = newZipWriter(w, b.CreatedAt)
	if err := b.findFlights(ctx); err != nil {
		return Written{}, err
	}
	// The hold comes before the reading, so that retention cannot take part of the range meanwhile.
	release, err := b.hold(ctx)
	if err != nil {
		return Written{}, err
	}
	result, err := b.write(ctx)
	if err != nil {
		err = errors.Join(err, release(context.WithoutCancel(ctx)))
	}
	return result, err
}

func newCase(r Request, who string) Case {
	c := Case{
		Format:    formatName,
		Version:   formatVersion,
		From:      time.Unix(0, r.Span.From).UTC(),
		To:        time.Unix(0, r.Span.To).UTC(),
		By:        replay.ByReceiveTime,
		CreatedAt: time.Now().UTC().Truncate(time.Second),
		CreatedBy: r.Program,
		Who:       who,
		Flights:   []Flight{},
		Limits:    r.Limits,
		Notes:     []string{},
	}
	if r.ByReportTime != nil && *r.ByReportTime {
		c.By = replay.ByReportTime
	}
	if r.Key != nil {
		c.PublicKey = &r.Key.public.text
	}
	return c
}

func (b *builder) write(ctx context.Context) (result Written, err error) {
	steps := []func(context.Context) error{
		b.loadFlights, b.chooseClock, b.findEncounters,
		b.addPackets, b.addFlights, b.addTables, b.addDefinitions, b.noteCaveats, b.addTexts,
	}
	for _, step := range steps {
		if err := step(ctx); err != nil {
			return result, err
		}
	}
	result.Case = b.Case
	result.Digest, err = b.zip.finish(b.request.Key)
	if err != nil {
		return result, err
	}
	detail := audit.Selection(b.request.Span, b.flightFilter()).
		With("by", b.By).
		With("hold", b.Hold).
		With("manifest_sha256", result.Digest)
	if key := b.request.Key; key != nil {
		detail["key"] = key.public.Fingerprint()
	}
	result.Logged, err = b.archive.Audit.Record(ctx, audit.Case, detail)
	return result, err
}

func (b *builder) flightFilter() (f filter.Filter) {
	for _, flight := range b.flights {
		f.Flights = append(f.Flights, flight.ID)
	}
	return f
}

func (b *builder) note(format string, args ...any) {
	b.Notes = append(b.Notes, fmt.Sprintf(format, args...))
}

func (b *builder) findFlights(ctx context.Context) error {
	if len(b.request.Flights) > MaxFlights {
		return usage.Errorf("a case takes %d flights at most; the packets of all the others are in it too", MaxFlights)
	}
	found, err := encounter.Find(ctx, b.archive.DB, b.request.Flights...)
	for _, f := range found {
		seen := f.Seen()
		if seen.To <= b.request.Span.From || seen.From >= b.request.Span.To {
			return usage.Errorf("flight %s is not in that range: it was seen %s", f.ID, seen)
		}
	}
	b.flights = found
	return err
}

func (b *builder) loadFlights(ctx context.Context) error {
	for _, f := range b.flights {
		if err := f.Load(ctx, b.archive, b.request.Span); err != nil {
			return err
		}
		if err := f.LoadPath(ctx, b.archive.DB); err != nil {
			return err
		}
	}
	return nil
}

func (b *builder) addFlights(ctx context.Context) error {
	for _, f := range b.flights {
		listed := Flight{ID: f.ID, Name: f.Name, File: "flight-" + safeName(f.ID) + ".csv"}
		query := export.Query{Span: b.request.Span, Filter: filter.Filter{Flights: []string{f.ID}}}
		err := b.zip.add(listed.File, func(w io.Writer) error {
			written, err := export.Write(ctx, b.archive, query, "csv", w)
			listed.Reports = written.Rows
			return err
		})
		if err != nil {
			return err
		}
		b.Flights = append(b.Flights, listed)
		if listed.Reports == 0 {
			b.note("%s has no reports in this range.", f.Name)
		}
	}
	return nil
}

// addTexts comes last, since they tell of all the rest.
func (b *builder) addTexts(context.Context) error {
	if err := b.zip.add(reportFile, b.writeReport); err != nil {
		return err
	}
	if err := b.zip.add(readmeFile, b.writeReadme); err != nil {
		return err
	}
	return b.zip.add(aboutFile, func(w io.Writer) error {
		out := json.NewEncoder(w)
		out.SetIndent("", "  ")
		return out.Encode(b.Case)
	})
}
