// Package reference holds the tests that compare the codec with libasterix, an independent decoder.
package reference
