// Package associate finds which reports of a slice of time are of one target, and which earlier tracklets they
// continue. Its result depends only on its input, so that flights do not depend on the order in which data came.
//
// It works in four steps:
//
//  1. Each sensor's reports are chained into tracks, by track number, address or motion (tracks.go, plots.go).
//  2. Tracks with the same address become one target (addresses.go).
//  3. Targets with no address join those that they are similar to (join.go, similarity.go).
//  4. Each target is cut where one flight ends and the next begins (turnaround.go). The pieces are tracklets.
//
// Joining the wrong flight is worse than joining none. docs/flights.md has the main rules, and these are the rest:
//
//   - A track number that jumps to another aircraft starts a new track.
//   - An address that the sensor flags as duplicated counts as none.
//   - A reflection differs from its aircraft only in position, so it stays in the flight.
//   - Two tracks that one sensor has seen side by side are never joined.
//   - A shared callsign or discrete squawk is evidence for joining. A squawk that ends in 00, or that several
//     aircraft have at once, is not.
//
// # The stored tail
//
// A [Tail] is stored as a byte for its version and one for the number of points. Then come the structs tailHeader and
// tailPoint, little-endian and without padding, and last the callsigns with a zero byte between them. Tails are derived
// data, so a release that changes this form adds a migration that marks all time in pending_summaries.
package associate
