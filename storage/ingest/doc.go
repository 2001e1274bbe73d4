// Package ingest turns packets into batches of rows, when they are first stored and whenever they are rebuilt.
//
// It is not promised to other programs, and any release may change it. See docs/library.md.
package ingest
