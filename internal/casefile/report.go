package casefile

import (
	"cmp"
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

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"

	"github.com/radarchive/radarchive/internal/encounter"
	"github.com/radarchive/radarchive/internal/htmlreport"
	"github.com/radarchive/radarchive/internal/textfmt"
)

// mostDrawn is how many pairs get a section. The others get a line.
const mostDrawn = 6

//go:embed report
var reportFiles embed.FS

// timestamp matches one of PostgreSQL's, to cut it to the second.
var timestamp = regexp.MustCompile(`^(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d)(?:\.\d+)?\+00$`)

func stamp(t time.Time) string { return t.UTC().Format("2006-01-02 15:04:05.999999") }

var reportTemplate = sync.OnceValue(func() *template.Template {
	return template.Must(htmlreport.New(reportFile).Funcs(template.FuncMap{
		"count": humanize.Comma, "miles": encounter.Miles, "feet": encounter.Feet, "metres": encounter.Metres, "stamp": stamp, "names": namesOf,
		"plus": func(a, b float64) float64 { return htmlreport.Tenths(a + b) },
		"cell": func(text string) string { return timestamp.ReplaceAllString(text, "$1") },
		"heading": func(column string) string {
			return strings.ToUpper(column[:1]) + strings.ReplaceAll(column[1:], "_", " ")
		},
		"class": func(flight int) string { return flightClasses[flight] },
		"when":  func(t encounter.Instant) string { return stamp(time.Unix(0, int64(t)).Truncate(time.Second)) },
	}).ParseFS(reportFiles, "report/*.html", "report/*.css"))
})

var readmeTemplate = sync.OnceValue(func() *texttemplate.Template {
	return texttemplate.Must(texttemplate.New(readmeFile).Funcs(texttemplate.FuncMap{"stamp": stamp, "text": textfmt.Printable}).ParseFS(reportFiles, "report/"+readmeFile))
})

// report is what the templates are given.
type report struct {
	Case
	Title      string
	Chosen     []*encounter.Flight
	Encounters []drawn
	Others     []*encounter.Encounter
	Tables     map[string]table
	Files      []listedFile
	// Fingerprint is empty if the case is not signed.
	Fingerprint string
	Commands    []string
}

type listedFile struct{ Name, Digest string }

func (m *making) report() report {
	r := report{Case: m.Case, Title: namesOf(m.flights), Chosen: m.flights, Tables: m.tables, Commands: []string{"sha256sum -c " + manifestFile}}
	for _, name := range slices.Sorted(maps.Keys(m.folder.manifest)) {
		r.Files = append(r.Files, listedFile{name, m.folder.manifest[name]})
	}
	if key := m.request.Key; key != nil {
		r.Fingerprint, r.Commands = key.Fingerprint(), append(r.Commands, key.public.commands()...)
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
	return []string{"openssl pkeyutl -verify -pubin -inkey ../signer.pub -rawin -in " + manifestFile + " -sigfile " + signatureFile}
}

func (m *making) writeReadme(w io.Writer) error { return readmeTemplate().Execute(w, m.report()) }

func (m *making) writeReport(w io.Writer) error {
	r := m.report()
	for n, e := range m.encounters() {
		if n == 0 || n < mostDrawn && e.Closest != nil {
			r.Encounters = append(r.Encounters, draw(e))
		} else {
			r.Others = append(r.Others, e)
		}
	}
	return reportTemplate().Execute(w, r)
}

// encounters gives every pair of the flights, the closest first.
func (m *making) encounters() (all []*encounter.Encounter) {
	if len(m.flights) == 1 {
		return []*encounter.Encounter{encounter.Of(m.request.Span, m.flights[0])}
	}
	for n, a := range m.flights {
		for _, b := range m.flights[n+1:] {
			all = append(all, encounter.Of(m.request.Span, a, b))
		}
	}
	rank := func(e *encounter.Encounter) float64 {
		if s := cmp.Or(e.ClosestLevel, e.Closest); s != nil {
			return max(*s.HorizontalNM/encounter.LimitNM, *cmp.Or(s.VerticalFt, new(0.0))/encounter.LimitFt)
		}
		return math.Inf(1)
	}
	slices.SortStableFunc(all, func(a, b *encounter.Encounter) int { return cmp.Compare(rank(a), rank(b)) })
	return all
}

func namesOf(flights []*encounter.Flight) string {
	var names []string
	for _, f := range flights {
		names = append(names, f.Name)
	}
	return cmp.Or(english.WordSeries(names, "and"), "all traffic")
}
