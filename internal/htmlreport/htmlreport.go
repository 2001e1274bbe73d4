// Package htmlreport has what the reports for people share: each is one HTML file that runs nothing, loads nothing and prints well.
package htmlreport

import (
	_ "embed"
	"html/template"

	"github.com/radarchive/radarchive/internal/textfmt"
)

// Policy is the content security policy that a report has in itself.
const Policy = "default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'"

//go:embed paper.css
var style string

// New starts a report's template. Its head element is to begin with the template "head". The function text is for what comes from outside.
func New(name string) *template.Template {
	return template.Must(template.New(name).Funcs(template.FuncMap{"text": textfmt.Printable}).Parse(`{{define "head"}}<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="` + Policy + `">
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>` + style + `</style>{{end}}`))
}
