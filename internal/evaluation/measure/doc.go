// Package measure compares sensors' reports with a reference, flight by flight. It knows nothing of the database, and
// takes the same memory however long the range is. docs/evaluation.md describes the measures.
//
// # The reference
//
// If none is named, the choice is final after a few thousand reports. The reference's height is the geometric one
// where there is one, and otherwise the flight level.
//
// # Misses
//
// The time between two reports, divided by the update interval and rounded, less one, is the number of misses. For
// ADS-B and multilateration a measured interval is whole seconds. Without an area, a miss counts in three cases:
//
//   - The sensor saw the same flight within 40 s before and after it.
//   - A radar has seen something farther out and lower in its sky in the same 5° of azimuth, and something as far out
//     on either side.
//   - Another sensor has seen something at that place and level, and no place next to it has traffic of which it saw
//     nothing.
//
// # Biases
//
// The four biases are fitted together by least squares with Tukey's biweight, which gives outliers no weight. So
// are the things that would pass for them: an error in the heights, the difference between flight levels and heights,
// and a reference radar's own biases. A second fit frees the site as well. The errors of one flight are correlated,
// so the margins come from leaving whole flights out in turn.
//
// A bias gets no figure if its margin is over 15 m, 0.2 m/NM, 0.01° or 0.03 s, and not knowing the other unknowns
// makes it five times as wide. Nor does it get one if its margin is over twice those bounds and over half its size.
package measure
