// Package damage tests what a lost, damaged or unreachable cold file costs, and how it is healed.
package damage
