// Package schema looks after the tables: migrations, TimescaleDB, and the chunks that time cuts them into.
//
// It is not promised to other programs, and any release may change it. See docs/library.md.
package schema
