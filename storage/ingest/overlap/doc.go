// Package overlap finds the packets of a recording that another recording has brought already.
//
// Equal bytes prove little, since sensors repeat themselves. It looks for chains: packets that are
// equal one by one and in the same order. A chain counts only if chance cannot explain it.
//
// It is not promised to other programs, and any release may change it. See docs/library.md.
package overlap
