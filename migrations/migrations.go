// Package migrations holds the archive's schema as golang-migrate files. The
// programs apply them at start; they are exported for those who migrate by other means.
package migrations

import "embed"

// Files are the migrations. They only go up: undoing one would delete an archive.
//
//go:embed *.sql
var Files embed.FS
