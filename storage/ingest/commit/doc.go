// Package commit is the SQL that stores a batch: its rows, raw groups, packet numbers and Kafka offsets, in one
// transaction.
//
// It is not promised to other programs, and any release may change it. See docs/library.md.
package commit
