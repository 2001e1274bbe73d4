// Package coldsql hands cold rows to PostgreSQL, which asks for them through postgres_fdw.
//
// It speaks as much of PostgreSQL's protocol as that extension uses (session.go), and understands only its cursors on
// the foreign tables of migration 34 (query.go). It is no query engine: it skips rows by the plainest conditions
// (condition.go), and has the database judge any other that comes with a cursor (judge.go).
//
// It is not promised to other programs, and any release may change it. See docs/library.md.
package coldsql
