// Package htmlreport has what the reports for people share: each is one HTML file that runs nothing, loads nothing and
// prints well.
package htmlreport

import (
	_ "embed"
	"html/template"

	"github.com/dustin/go-humanize"

	"github.com/radarchive/radarchive/internal/textfmt"
)

// Policy is the content security policy that a report has in itself.
const Policy = "default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'"

//go:embed style.css
var style string

// New starts a report's template, whose head element is to begin with the template "head". It has these functions:
//
//   - text makes printable what comes from outside
//   - count writes a whole number with commas
//   - plus adds two coordinates
func New(name string) *template.Template {
	head := `{{define "head"}}<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="` + Policy + `">
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>` + style + `</style>{{end}}`
	return template.Must(template.New(name).Funcs(template.FuncMap{
		"text":  textfmt.Printable,
		"count": humanize.Comma,
		"plus":  func(a, b float64) float64 { return Tenths(a + b) },
	}).Parse(head))
}
