package casefile

import (
	"cmp"
	"context"
	"embed"
	"html/template"
	"io"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"
	"sync"
	texttemplate "text/template"
	"time"

	"github.com/dustin/go-humanize/english"

	"github.com/radarchive/radarchive/internal/encounter"
	"github.com/radarchive/radarchive/internal/htmlreport"
	"github.com/radarchive/radarchive/internal/textfmt"
)

// maxDrawn is how many pairs get a section. The others get a line.
const maxDrawn = 6

//go:embed report
var reportFiles embed.FS

// timestamp matches one of PostgreSQL's, to cut it to the second.
var timestamp = regexp.MustCompile(`^(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d)(?:\.\d+)?\+00$`)

func stamp(t time.Time) string { return t.UTC().Format("2006-01-02 15:04:05.999999") }

var reportTemplate = sync.OnceValue(func() *template.Template {
	return template.Must(htmlreport.New(reportFile).Funcs(template.FuncMap{
		"metres": encounter.Metres,
		"stamp":  stamp,
		"names":  namesOf,
		"cell":   func(text string) string { return timestamp.ReplaceAllString(text, "$1") },
		"heading": func(column string) string {
			return strings.ToUpper(column[:1]) + strings.ReplaceAll(column[1:], "_", " ")
		},
		"class": func(flight int) string { return flightClasses[flight] },
		"when":  func(t encounter.Instant) string { return stamp(time.Unix(0, int64(t)).Truncate(time.Second)) },
	}).ParseFS(reportFiles, "report/*.html", "report/*.css"))
})

var readmeTemplate = sync.OnceValue(func() *texttemplate.Template {
	functions := texttemplate.FuncMap{"stamp": stamp, "text": textfmt.Printable}
	return texttemplate.Must(texttemplate.New(readmeFile).Funcs(functions).ParseFS(reportFiles, "report/"+readmeFile))
})

// report is what the templates are given.
type report struct {
	Case
	Title      string
	Chosen     []*encounter.Flight
	Encounters []drawing
	Others     []*encounter.Encounter
	Tables     map[string]table
	Files      []listedFile
	// Fingerprint is empty if the case is not signed.
	Fingerprint string
	Commands    []string
}

type listedFile struct{ Name, Digest string }

func (b *builder) report() report {
	r := report{
		Case:     b.Case,
		Title:    namesOf(b.flights),
		Chosen:   b.flights,
		Tables:   b.tables,
		Commands: []string{"sha256sum -c " + manifestFile},
	}
	for _, name := range slices.Sorted(maps.Keys(b.zip.manifest)) {
		r.Files = append(r.Files, listedFile{Name: name, Digest: b.zip.manifest[name]})
	}
	if key := b.request.Key; key != nil {
		r.Fingerprint = key.Fingerprint()
		r.Commands = append(r.Commands, key.public.commands()...)
	}
	return r
}

// commands check a signature with the tool that the key comes from.
func (k *PublicKey) commands() []string {
	if k.isSSH {
		return []string{
			`echo "signer $(cat ../signer.pub)" > ../signers`,
			"ssh-keygen -Y verify -f ../signers -I signer -n " + namespace + " -s " + signatureFile + " < " + manifestFile,
		}
	}
	return []string{
		"openssl pkeyutl -verify -pubin -inkey ../signer.pub -rawin -in " + manifestFile + " -sigfile " + signatureFile,
	}
}

func (b *builder) writeReadme(w io.Writer) error { return readmeTemplate().Execute(w, b.report()) }

func (b *builder) writeReport(w io.Writer) error {
	r := b.report()
	for n, e := range b.encounters {
		if n == 0 || n < maxDrawn && e.Closest != nil {
			r.Encounters = append(r.Encounters, draw(e))
		} else {
			r.Others = append(r.Others, e)
		}
	}
	return reportTemplate().Execute(w, r)
}

func (b *builder) findEncounters(ctx context.Context) error {
	var chosen [][]*encounter.Flight
	if len(b.flights) == 1 {
		chosen = append(chosen, b.flights)
	}
	for n, first := range b.flights {
		for _, second := range b.flights[n+1:] {
			chosen = append(chosen, []*encounter.Flight{first, second})
		}
	}
	for _, flights := range chosen {
		e, err := encounter.Of(ctx, b.archive.DB, b.request.Span, b.Limits, flights...)
		if err != nil {
			return err
		}
		b.encounters = append(b.encounters, e)
		slices.SortStableFunc(b.encounters, func(x, y *encounter.Encounter) int { return cmp.Compare(rank(x), rank(y)) })
		for _, listed := range b.encounters[min(maxDrawn, len(b.encounters)):] {
			listed.Samples = nil // which take most of the memory, and are only for drawing
		}
	}
	return nil
}

// rank is below 1 for a pair that was within both limits.
func rank(e *encounter.Encounter) float64 {
	s := cmp.Or(e.ClosestLevel, e.Closest)
	if s == nil {
		return math.Inf(1)
	}
	return max(*s.HorizontalNM/e.Limits.NM, *cmp.Or(s.VerticalFt, new(0.0))/e.Limits.Ft)
}

func namesOf(flights []*encounter.Flight) string {
	var names []string
	for _, f := range flights {
		names = append(names, f.Name)
	}
	return cmp.Or(english.WordSeries(names, "and"), "all traffic")
}
