// Package cold tests the cold tier through the programs, against a twin archive that keeps everything in its database.
package cold
