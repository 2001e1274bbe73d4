// Package conformance checks stored packets against the rules of their specifications. See docs/conformance.md.
//
// Where a specification leaves room, it is read in these ways:
//
//   - A Mode S record has TYP 4 to 7, or cancels a Mode S track.
//   - A track is a record with I048/161, 170, 200 or 210, so plain plots may come beside tracks.
//   - A radar that moves breaks no rule. One that moves back within five minutes does.
//   - In a file with no time stamps, rule 8 compares times only with the antenna, which is taken to turn steadily,
//     with 10° to spare.
//   - Rule 19 leaves Mode S alone in I048/070, where note 1 of section 5.2.10 makes G mean that a correction was
//     tried.
//
// A raw group that has rejects takes twice as long to check, since it is normalized again to number its records.
package conformance
