// Package screen finds outliers: the values that the rest of their flight refutes.
//
// [Reports] sees some minutes of each target. Positions and levels take the same steps, each with its own physics:
//
//  1. Each sensor's values make a series (series.go).
//  2. Where a series holds two tracks at once, one of them is false (splits.go, tracks.go).
//  3. What leaves the line of its neighbours abruptly, and comes back to it, is false (spikes.go).
//  4. Where a series jumps and stays, the side that is short or that other sensors contradict is false (jumps.go).
//  5. The sensors are compared with each other (compare.go, disputes.go, spoofing.go).
//
// [Flight] sees a whole path, and decides what those minutes cannot (flight*.go).
//
// No rule refutes a value only because the flying is odd. Each needs a jump that no aircraft can make, a return to the
// line that was left, or another sensor. What cannot be decided stays sound. docs/outliers.md has the rules' figures.
package screen
