// Package segment writes and reads raw segments: the files in which the cold tier keeps packets.
// docs/formats.md describes them.
//
// Only the writer knows category definitions, and only to guess well where a record's fields are.
// A wrong guess costs bytes, and nothing else.
//
// It is not promised to other programs, and any release may change it. See docs/library.md.
package segment
