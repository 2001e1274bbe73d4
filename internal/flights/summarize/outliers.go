package summarize

// addOutliers makes the rows for the outliers among a slice's own reports.
func addOutliers(rows *tables, s *slice, tracklets []screened) {}
