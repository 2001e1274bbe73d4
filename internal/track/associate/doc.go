// Package associate finds which reports of a slice of time are of one target, and which earlier tracklets they
// continue. Its result depends only on its input, so that flights do not depend on the order in which data came.
//
// It works in six steps:
//
//  1. Each sensor's reports are chained into tracks, by track number, address or motion (tracks.go, jumps.go, plots.go).
//  2. Tracks with the same address become one target (addresses.go).
//  3. Targets with no address join those that they are similar to (join.go, similarity.go).
//  4. Short false tracks join the aircraft that they are of, so that screening can refute them (strays.go).
//  5. After screening, a target that has just appeared may continue a flight that was lost long ago (holes.go).
//  6. Each target is cut where one flight ends and the next begins (turnaround.go). The pieces are tracklets, and
//     their traits tell aircraft, vehicles and fixed transponders apart (traits.go).
//
// Joining the wrong flight is worse than joining none. docs/flights.md has the main rules, and these are the rest:
//
//   - A track number that jumps to another aircraft starts a new track. One that keeps its squawk or callsign does not.
//   - An address that the sensor flags as duplicated counts as none.
//   - A reflection or a spoofed stretch differs from its aircraft only in position, so it stays in the flight.
//   - Two tracks that one sensor has seen side by side are never joined, unless one is a stray of the other.
//   - A shared callsign or discrete squawk is evidence for joining. A squawk that ends in 00, or that several
//     aircraft have at once, is not.
//
// # Stored forms
//
// [Tail.Append] and [Stats.Append] write varints. Each begins with one whose bits are switches, which say what follows.
// A tail has only what differs from the tail before it, and each of its points what differs from the point before.
// Its times are in 10 ms, its positions in 1/512 NM and its levels in 25 ft. tail_v1.go reads the form of schema 17.
// Both are derived data, so a release that changes them adds a migration that marks all time in pending_summaries.
package associate
