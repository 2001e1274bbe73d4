// Package edition decodes blocks in the edition that each sensor turns out to use. See docs/categories.md.
//
// Extents that an edition does not define, spare bits that are set, and absurd positions or times count against it.
// Lengths alone prove little: about one block in eight of an unknown layout has those of a known edition by chance.
//
// When a block stops fitting and too few blocks follow it to decide, another edition takes over only if the block's
// time of day, as that edition reads it, follows on from the sensor's last. The raw group remembers the outcome,
// which verify and rebuild follow until a new definition fits the block.
package edition
