package assessment

import (
	"cmp"
	"embed"
	"html/template"
	"io"
	"sync"
	"time"

	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/htmlreport"
)

//go:embed report
var reportFiles embed.FS

var reportTemplate = sync.OnceValue(func() *template.Template {
	return template.Must(htmlreport.New("report.html").Funcs(template.FuncMap{
		"metres":       metres.formatOrAbsent,
		"period":       formatPeriod,
		"place":        formatSite,
		"obligation":   obligation,
		"command":      commandFor,
		"source":       source,
		"whyUnchecked": whyUnchecked,
		"instant":      func(t time.Time) string { return t.UTC().Format("2006-01-02 15:04:05.000") },
		"shareOf":      func(some, all int64) string { return share.format(float64(some) / float64(max(all, some, 1))) },
		"name":         func(f evaluation.Flight) string { return cmp.Or(f.Callsign, f.Address, absent) },
	}).ParseFS(reportFiles, "report/*"))
})

// report is what the templates are given.
type report struct {
	*Result
	Title, ReferenceName    string
	LimitLines              []limitLine
	Maps                    []coverageMap
	Shades                  []shade
	Breakdowns              []breakdown
	Figures                 []figures
	Broken, Kept, Unchecked []evaluation.Rule
	FewInBand               int
}

// WriteReport writes one HTML file, which needs no other.
func (res *Result) WriteReport(w io.Writer) error {
	r := report{
		Result:        res,
		Title:         res.title(),
		ReferenceName: res.referenceName(),
		LimitLines:    res.limitLines(),
		Maps:          res.coverageMaps(),
		Shades:        shades,
		Breakdowns:    res.breakdowns(),
		Figures:       res.figures(),
		FewInBand:     minSamples,
	}
	r.Broken, r.Kept, r.Unchecked = res.sortedRules()
	return reportTemplate().Execute(w, r)
}
