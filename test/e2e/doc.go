// Package e2e tests the built programs as users run them, on real servers and real recordings.
package e2e
