// Package meaning tests that SQL says what the sensor meant: kinds of target, doubts, and values that cannot be true.
package meaning
