// Package codec turns ASTERIX bytes into values and back.
//
// One engine serves every category. It is driven by definitions, which [Parse]
// reads and package catalog supplies. A [Block] decodes into memory that it
// reuses, a [Builder] makes new records, and [AppendBlock] encodes them.
//
// The package does no I/O and imports only the standard library.
package codec
