package assessment

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/textfmt"
)

// sortedRules has what is required first among the broken ones, and then what is broken most.
func (res *Result) sortedRules() (broken, kept, unchecked []evaluation.Rule) {
	for _, r := range res.Rules {
		switch {
		case r.Broken > 0:
			broken = append(broken, r)
		case r.Checked > 0:
			kept = append(kept, r)
		default:
			unchecked = append(unchecked, r)
		}
	}
	rank := map[bool]int{true: 0, false: 1}
	slices.SortStableFunc(broken, func(a, b evaluation.Rule) int {
		return cmp.Or(cmp.Compare(rank[a.Required], rank[b.Required]), cmp.Compare(b.Broken, a.Broken))
	})
	return broken, kept, unchecked
}

// source is where a rule comes from. One of plausibility has no section.
func source(r evaluation.Rule) string {
	return strings.TrimSuffix(r.Specification+", "+r.Section, ", ")
}

func whyUnchecked(r evaluation.Rule) string {
	return cmp.Or(strings.TrimPrefix(r.Note, "Not checked: "), "no record put it to the test.")
}

func obligation(r evaluation.Rule) string {
	if r.Required {
		return "required"
	}
	return "recommended"
}

// commandFor prints the packets that a feed brought in the millisecond of an example.
func commandFor(e evaluation.Example) string {
	const layout = "2006-01-02T15:04:05.000Z"
	from := e.ReceivedAt.UTC().Truncate(time.Millisecond)
	return fmt.Sprintf("radarchive replay --feed %s --from %s --to %s --out - | radarchive decode --output text -",
		textfmt.ForShell(e.Feed), from.Format(layout), from.Add(time.Millisecond).Format(layout))
}
