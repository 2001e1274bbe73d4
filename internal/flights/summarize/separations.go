package summarize

// addSeparations makes the rows for the pairs of a slice's tracklets that come near each other.
func addSeparations(rows *tables, s *slice, tracklets []screened) {}
