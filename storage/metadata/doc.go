// Package metadata keeps what reports are derived with besides their packets: sites, and users' definition files.
//
// It is not promised to other programs, and any release may change it. See docs/library.md.
package metadata
