// Package raw reads raw groups from the database, and their bytes from the cold tier if they lie there.
//
// It is not promised to other programs, and any release may change it. See docs/library.md.
package raw
