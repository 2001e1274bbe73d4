package scan

import "testing"

// SetMemory makes the bounds on memory small, until a test ends.
func SetMemory(t *testing.T, window int64, merge int) {
	usualWindow, usualMerge := windowBytes, mergeBytes
	windowBytes, mergeBytes = window, merge
	t.Cleanup(func() { windowBytes, mergeBytes = usualWindow, usualMerge })
}

// Decoded counts the times that the pass has decoded a file.
func (p *Pass) Decoded() int { return p.decoded }
