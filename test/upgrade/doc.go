// Package upgrade holds the two promises of a release: what it stored still opens, and the names that it gave are still there.
package upgrade
