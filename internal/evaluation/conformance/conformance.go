package conformance

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/usage"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/metadata"
)

// Options say what to check.
type Options struct {
	// Spans are of the time of receipt, in order and not overlapping.
	Spans    []utc.Span
	Subjects []evaluation.Subject
	// Edition is the one to judge by. Without it, that is the one in which each record was decoded.
	Edition string
	// Damaged, if set, counts the raw groups that had to be passed over.
	Damaged *report.Counted
}

// Check decodes the packets received in the spans, and holds each subject's records against the rules.
// With no spans it reads nothing, and so only checks that the edition exists.
func Check(
	ctx context.Context, groups Groups, known metadata.Snapshot, o Options,
) (map[evaluation.Subject][]evaluation.Rule, error) {
	definitions, err := known.Definitions.Catalog()
	if err != nil {
		return nil, fmt.Errorf("a definition in the table definitions is faulty: %w", err)
	}
	results := map[evaluation.Subject][]evaluation.Rule{}
	var subjects []*subject
	for _, asked := range o.Subjects {
		judgedBy, err := editionOf(definitions, asked.Category, o.Edition)
		if err != nil {
			return nil, err
		}
		_, isRepeated := results[asked]
		if !isRepeated && len(rulesByCategory[asked.Category]) > 0 {
			subjects = append(subjects, newSubject(asked, judgedBy))
		}
		results[asked] = []evaluation.Rule{}
	}
	if len(subjects) == 0 {
		return results, nil
	}
	var damaged report.Counted
	in := newInspector(definitions, subjects)
	for _, span := range o.Spans {
		skipped, err := read(ctx, groups, span, in)
		if err != nil {
			return nil, fmt.Errorf("read the packets to hold against the rules: %w", err)
		}
		damaged.Merge(skipped)
	}
	if o.Damaged != nil {
		o.Damaged.Merge(damaged)
	}
	for _, s := range subjects {
		results[s.Subject] = s.results(damaged)
	}
	return results, nil
}

// editionOf gives nil for no name.
func editionOf(definitions *catalog.Catalog, number int, name string) (*codec.Edition, error) {
	name = strings.TrimSpace(name)
	if name == "" {
		return nil, nil
	}
	var category *codec.Category
	if number == int(uint8(number)) {
		category = definitions.Category(uint8(number))
	}
	switch {
	case category == nil:
		return nil, usage.Errorf("CAT%03d has no definition, and so no edition %s", number, name)
	case category.Edition(name) == nil:
		return nil, usage.Errorf("CAT%03d has no edition %s to judge by; it has %s",
			number, name, strings.Join(edition.Names(category), ", "))
	}
	return category.Edition(name), nil
}

// rulesByCategory has each category's rules, in order of their numbers.
var rulesByCategory = map[int][]rule{
	7:  sortRules(fromSpecification("CAT007 expansion field 1.7", cat007Rules), plausibilityRules),
	10: sortRules(plausibilityRules),
	11: sortRules(plausibilityRules, verticalRateRules),
	20: sortRules(plausibilityRules),
	21: sortRules(fromSpecification("CAT021 expansion field 1.5", cat021Rules), plausibilityRules, verticalRateRules),
	48: sortRules(
		fromSpecification("CAT048 1.25", recordRules, plotRules, codeRules, levelRules, trackRules, modeSRules),
		plausibilityRules,
	),
	62: sortRules(plausibilityRules, verticalRateRules),
}

// fromSpecification joins lists of rules, and names where they come from.
func fromSpecification(specification string, parts ...[]rule) []rule {
	rules := slices.Concat(parts...)
	for i := range rules {
		rules[i].specification = specification
	}
	return rules
}

func sortRules(lists ...[]rule) []rule {
	rules := slices.Concat(lists...)
	slices.SortFunc(rules, func(a, b rule) int { return a.number - b.number })
	return rules
}
