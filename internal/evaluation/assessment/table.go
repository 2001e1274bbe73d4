package assessment

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"unicode/utf8"

	"github.com/dustin/go-humanize"

	"github.com/radarchive/radarchive/internal/textfmt"
)

const (
	terminalWidth = 100
	topicWidth    = 11
)

// WriteTable writes the findings, the limits, the measures and the broken rules for a terminal.
func (res *Result) WriteTable(w io.Writer) error {
	var text strings.Builder
	fmt.Fprintf(&text, "%s, %s UTC\n\n", textfmt.Printable(res.title()), formatPeriod(res.From, res.To))
	for _, f := range res.Findings() {
		paragraph(&text, f.Topic, f.Text)
	}
	for _, note := range res.Remarks() {
		paragraph(&text, "Note", note)
	}
	var limits, measures [][]string
	for _, l := range res.limitLines() {
		limits = append(limits, []string{l.Title, l.Limit, l.Value, l.Result})
	}
	columns(&text, []string{"limit on", "should be", "is", "result"}, limits)
	for _, table := range res.figures() {
		for _, f := range table.Lines {
			measures = append(measures, []string{f.Title, f.Value, f.Key})
		}
	}
	columns(&text, []string{"measure", "value", "key"}, measures)
	broken, _, _ := res.sortedRules()
	for _, r := range broken {
		text.WriteString("\n")
		summary := fmt.Sprintf("%s (%s, %s): broken in %s of %s.", strings.TrimSuffix(r.Rule, "."), source(r), obligation(r),
			humanize.Comma(r.Broken), textfmt.Count(r.Checked, "check"))
		paragraph(&text, fmt.Sprint("Rule ", r.Number), summary)
		if len(r.Examples) > 0 {
			paragraph(&text, "", "For example: "+r.Examples[0].Found)
			fmt.Fprintf(&text, "%*s%s\n", topicWidth, "", textfmt.Printable(commandFor(r.Examples[0])))
		}
	}
	_, err := io.WriteString(w, text.String())
	return err
}

// paragraph wraps some sentences beside their topic.
func paragraph(text *strings.Builder, topic, sentences string) {
	line := fmt.Sprintf("%-*s", topicWidth-1, topic)
	for i, word := range strings.Fields(textfmt.Printable(sentences)) {
		if i > 0 && utf8.RuneCountInString(line+word) >= terminalWidth {
			text.WriteString(line + "\n")
			line = strings.Repeat(" ", topicWidth-1)
		}
		line += " " + word
	}
	text.WriteString(line + "\n")
}

func columns(text *strings.Builder, header []string, rows [][]string) {
	if len(rows) == 0 {
		return
	}
	table := tabwriter.NewWriter(text, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "\n%s\n", strings.ToUpper(strings.Join(header, "\t")))
	for _, row := range rows {
		fmt.Fprintln(table, strings.Join(row, "\t"))
	}
	_ = table.Flush() // a builder takes everything
}
