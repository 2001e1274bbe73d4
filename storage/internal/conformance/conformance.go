// Package conformance holds stored packets against the rules of their specifications. See docs/conformance.md.
package conformance

import (
	"context"

	"github.com/radarchive/radarchive/internal/vocabulary/archive"
	"github.com/radarchive/radarchive/internal/vocabulary/evaluation"
	"github.com/radarchive/radarchive/internal/vocabulary/utc"
)

// Options say what to check.
type Options struct {
	// Spans are of the time of receipt, in order and not overlapping.
	Spans    []utc.Span
	Subjects []evaluation.Subject
	// Edition is the one to judge by. Without it, that is the one in which each record was decoded.
	Edition string
}

// Check decodes the packets received in the spans, and holds each subject's records against the rules.
func Check(ctx context.Context, groups archive.Groups, known archive.Known, o Options) (map[evaluation.Subject][]evaluation.Rule, error) {
	return map[evaluation.Subject][]evaluation.Rule{}, nil
}
