// Package dedup finds the packets that a redundant feed has brought too. They are stored, but make no rows.
//
// A copy has the bytes of its original, and comes on another stream at about the same time. An original stands for at
// most one packet of each other stream, so a message that a sensor repeats is kept as often as any one feed has it.
//
// It is not promised to other programs, and any release may change it. See docs/library.md.
package dedup
