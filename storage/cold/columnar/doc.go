// Package columnar holds rows column by column, on their way between PostgreSQL and Parquet.
//
// It is not promised to other programs, and any release may change it. See docs/library.md.
package columnar
