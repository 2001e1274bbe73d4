package upgrade

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// manual is the user docs of a release. It tells which names users were shown.
type manual struct {
	// pages has the text of each by its file's name.
	pages map[string]string
	text  string
	// code has the words of its code spans and code blocks.
	code map[string]bool
}

// notForUsers are the pages for maintainers, and that of the stored formats, which other tests guard.
var notForUsers = []string{"architecture.md", "formats.md"}

func (v version) manual() manual {
	paths, err := filepath.Glob(filepath.Join(v.checkout, "docs", "*.md"))
	v.check(err)
	pages := map[string]string{}
	for _, path := range append(paths, filepath.Join(v.checkout, "README.md")) {
		if !slices.Contains(notForUsers, filepath.Base(path)) {
			pages[filepath.Base(path)] = string(ts.ReadFile(v, path))
		}
	}
	// The manual sends its readers to this file for the keys of the configuration.
	pages["radarchive.yml"] = "```\n" + string(ts.ReadFile(v, filepath.Join(v.checkout, "deploy", "radarchive.yml"))) + "```"
	return newManual(pages)
}

func newManual(pages map[string]string) manual {
	m := manual{pages: pages}
	for _, page := range pages {
		m.text += page + "\n\n"
	}
	m.code = codeWords(m.text)
	return m
}

var (
	codePattern = regexp.MustCompile("(?s)```.*?```|`[^`]+`")
	wordPattern = regexp.MustCompile(`[\w-]+`)
)

func codeWords(text string) map[string]bool {
	words := map[string]bool{}
	for _, code := range codePattern.FindAllString(text, -1) {
		for _, word := range wordPattern.FindAllString(code, -1) {
			words[word] = true
		}
	}
	return words
}

// shows says whether each word is set as code somewhere.
func (m manual) shows(words ...string) bool {
	return !slices.ContainsFunc(words, func(word string) bool { return !m.code[word] })
}

// section returns what stands under a page's heading of the second level.
func (m manual) section(page, heading string) string {
	_, rest, _ := strings.Cut(m.pages[page], "\n## "+heading+"\n")
	section, _, _ := strings.Cut(rest, "\n## ")
	return section
}

// firstCells returns the code spans in the first column of a text's tables.
func firstCells(text string) (spans []string) {
	for _, cell := range regexp.MustCompile(`(?m)^\|[^|]*`).FindAllString(text, -1) {
		for _, span := range codePattern.FindAllString(cell, -1) {
			spans = append(spans, strings.Trim(span, "`"))
		}
	}
	return spans
}

// mentionsRelation says whether a text speaks of a table or view. A name such as alerts is also an ordinary word or
// a JSON key, so it counts only where it is used as a table's.
func mentionsRelation(text, name string) bool {
	if !strings.Contains(text, name) {
		return false
	}
	pattern := `\b(FROM|JOIN|INTO) ` + name + `\b([^(]|$)|\b(table|view|into)\s` + "`" + name + "`"
	if strings.Contains(name, "_") {
		pattern = `\b` + name + `\b`
	}
	return regexp.MustCompile(pattern).MatchString(text)
}

func (m manual) showsRelation(name string) bool {
	return m.section("columns.md", name) != "" || mentionsRelation(m.text, name)
}

// listsColumn says whether the SQL reference has a column, and so shows its place too.
func (m manual) listsColumn(relation, column string) bool {
	return strings.Contains(m.section("columns.md", relation), "\n| `"+column+"` |")
}

// showsColumn is for the other relations. It looks for a paragraph or a table's row that has both names.
func (m manual) showsColumn(relation, column string) bool {
	for paragraph := range strings.SplitSeq(strings.ReplaceAll(m.text, "\n|", "\n\n"), "\n\n") {
		if mentionsRelation(paragraph, relation) && codeWords(paragraph)[column] {
			return true
		}
	}
	return false
}

// showsFunction looks for a call. A bare name will do if it can be neither an ordinary word nor a column's.
func (m manual) showsFunction(name string) bool {
	if regexp.MustCompile(`[^\w.]` + name + `\(`).MatchString(m.text) {
		return true
	}
	isColumn := strings.Contains(m.pages["columns.md"], "\n| `"+name+"` |")
	return strings.Contains(name, "_") && !isColumn && m.shows(name)
}

func TestManualTellsSQLNamesFromOtherWords(t *testing.T) {
	m := newManual(map[string]string{
		"columns.md": "# Columns\n\n## plots\n\n| Column | |\n|---|---|\n| `address_status` | See mode_s_registers() |\n",
		"other.md": "A target is smoothed, from summaries. The JSON has `alerts`, `target` and `id`.\n\n" +
			"The view `tiers` and `close_pairs` help.\n\n```sql\nINSERT INTO holds (reason) SELECT * FROM coverage(1)\n```",
	})
	for name, c := range map[string]struct{ got, want bool }{
		"a relation of the reference":    {m.showsRelation("plots"), true},
		"a view that is called one":      {m.showsRelation("tiers"), true},
		"a table in a statement":         {m.showsRelation("holds"), true},
		"a table's name in prose":        {m.showsRelation("summaries"), false},
		"a table's name as a key":        {m.showsRelation("alerts"), false},
		"a table's name as a function's": {m.showsRelation("coverage"), false},
		"a column of the reference":      {m.listsColumn("plots", "address_status"), true},
		"a column in a statement":        {m.showsColumn("holds", "reason"), true},
		"a column's name elsewhere":      {m.showsColumn("holds", "id"), false},
		"a call":                         {m.showsFunction("coverage"), true},
		"a call in prose":                {m.showsFunction("mode_s_registers"), true},
		"a function by its name":         {m.showsFunction("close_pairs"), true},
		"a function's name in prose":     {m.showsFunction("smoothed"), false},
		"a function's name as a key":     {m.showsFunction("target"), false},
		"a function's name as a column":  {m.showsFunction("address_status"), false},
	} {
		if c.got != c.want {
			t.Errorf("%s: shown is %t", name, c.got)
		}
	}
}
