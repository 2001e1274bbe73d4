// Package location is where a cold tier's files lie: a folder, or a prefix in an S3 bucket.
//
// It is not promised to other programs, and any release may change it. See docs/library.md.
package location
