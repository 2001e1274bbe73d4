// Package tier moves data between the database and the cold location, and keeps the location complete enough to stand
// alone. docs/cold.md describes it.
//
// It is not promised to other programs, and any release may change it. See docs/library.md.
package tier
