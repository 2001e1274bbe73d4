// Package storage is the archive: a PostgreSQL or TimescaleDB database that holds every packet as it
// arrived, and the reports that were derived from it.
//
// [Open] connects, and creates or updates the tables. Package pipeline puts data in. [Archive.Packets] gives a
// range of packets back byte for byte, and [Archive.Reports] gives the target reports of a range. For any other
// question, send SQL to the same database: docs/columns.md describes its tables.
//
// A packet is one datagram of a live feed, or one frame or block of a recording. A feed is the name of where
// packets come from. docs/glossary.md has the other terms.
package storage
