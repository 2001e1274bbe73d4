package pipeline

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/recording"
	"github.com/radarchive/radarchive/internal/source"
	"github.com/radarchive/radarchive/internal/usage"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/pipeline/internal/dating"
	"github.com/radarchive/radarchive/pipeline/internal/receive"
	"github.com/radarchive/radarchive/storage/metadata"
)

// Source is where packets come from. docs/sources.md lists the formats, and the options of an address.
type Source struct {
	// Feed names what it brings. If it is empty, the name comes from the location.
	Feed string
	// Location is a file, a folder, "-" for standard input, udp://ADDRESS:PORT or tcp://HOST:PORT.
	Location string
}

// Decoding says how blocks are decoded. The zero value suits the standard categories.
type Decoding struct {
	// Editions are used instead of detecting them, such as "21=2.1" or, for one sensor, "21@20/219=2.1".
	Editions []string
	// Definitions are the paths of files that define a category or an SP field. An archive keeps them.
	Definitions []string
}

// Input says what to read, and how.
type Input struct {
	Sources []Source
	// Date is the day, in UTC, on which a recording starts that does not say so itself. Without it, its path must say.
	Date time.Time
	// DatePattern reads a date in a path that could be read in several ways, such as "%y%m%d".
	DatePattern string
	// Zone is that of the recorder's stamps and file names, or nil for UTC.
	Zone *time.Location
	// Watch follows the files and folders as they grow and change, until the context ends.
	Watch bool
	// Format is that of the recordings. If it is empty, each is recognised by its content.
	Format string
	// KeepCopies has every feed make its own reports of a packet. Without it, a packet that two feeds bring within two
	// seconds makes its reports once.
	KeepCopies bool
	// Dedup has no effect.
	//
	// Deprecated: copies make their reports once unless KeepCopies is set.
	Dedup bool
	// ExitWhenIdle, if not 0, ends the live feeds and the watch once all have been silent for that long.
	ExitWhenIdle time.Duration
	Decoding     Decoding
}

// Intake is an input whose files have been checked, and whose live feeds are being listened to. It can be read once.
type Intake struct {
	plan     *receive.Plan
	decoding metadata.Decoding
	// undecodable is why decoding does not work by itself. An archive may have the definition that it lacks.
	undecodable error
}

// Open refuses a source that cannot be read, before anything is stored.
func (in Input) Open(ctx context.Context) (*Intake, error) { return in.open(ctx, false) }

func (in Input) open(ctx context.Context, undated bool) (*Intake, error) {
	sources, err := in.check()
	if err != nil {
		return nil, usage.Mark(err)
	}
	intake := &Intake{decoding: metadata.Decoding(in.Decoding)}
	definitions, err := intake.decoding.Read()
	if err != nil {
		return nil, err
	}
	o := receive.Options{Format: in.Format, KeepCopies: in.KeepCopies, ExitWhenIdle: in.ExitWhenIdle, Watch: in.Watch && !undated}
	o.DatePattern, err = dating.ParsePattern(in.DatePattern)
	if err != nil {
		return nil, usage.Mark(err)
	}
	if in.Zone.String() != "UTC" {
		o.Zone = in.Zone
	}
	o.Undated = undated
	if !in.Date.IsZero() {
		o.Date = time.Date(in.Date.Year(), in.Date.Month(), in.Date.Day(), 0, 0, 0, 0, time.UTC)
	}
	o.Catalog, o.Overrides, intake.undecodable = intake.decoding.With(definitions)
	if intake.undecodable != nil {
		o.Catalog = &catalog.Catalog{}
		o.Overrides = nil
	}
	intake.plan, err = receive.Prepare(ctx, sources, o)
	if err != nil {
		return nil, errors.Join(intake.undecodable, err)
	}
	return intake, nil
}

func (in Input) check() (sources []source.Source, err error) {
	for _, given := range in.Sources {
		s, err := source.New(given.Feed, given.Location)
		if err != nil {
			return nil, err
		}
		sources = append(sources, s)
	}
	switch {
	case len(sources) == 0:
		return nil, errors.New("name a file, a folder or udp://ADDRESS:PORT to read")
	case in.Format != "" && !slices.Contains(recording.FormatNames(), in.Format):
		return nil, fmt.Errorf("there is no format %q: choose from %s",
			in.Format, strings.Join(recording.FormatNames(), ", "))
	case in.Date.IsZero():
	case !utc.IsPlausible(in.Date):
		return nil, fmt.Errorf("the date %s is not from 1970 to 2200", in.Date.Format(time.DateOnly))
	case in.Watch:
		slog.Warn("--date applies to every file with no date of its own, also to those that come on later days")
	case slices.ContainsFunc(sources, source.Source.IsLive):
		slog.Warn("--date does not apply to a live feed, which is dated by this machine's clock")
	}
	return sources, nil
}

// IsLive reports whether it has live feeds or watches files, and so goes on until it is stopped.
func (in *Intake) IsLive() bool { return in.plan.IsLive() }

// Progress says how many bytes of the files have been read, and how many there are. It may be called at any time.
func (in *Intake) Progress() (done, size int64) { return in.plan.Done.Load(), in.plan.Size }

// Close gives up sockets and temporary files.
func (in *Intake) Close() { in.plan.Close() }
