// Package cold is what the rest of storage needs of the cold tier: it reads cold rows, withdraws them, and publishes files safely.
// Package tier decides what moves.
//
// It is not promised to other programs, and any release may change it. See docs/library.md.
package cold
