// Package retention deletes: what has outlived its age and is not on hold, and imports that are taken back.
//
// It is not promised to other programs, and any release may change it. See docs/library.md.
package retention
