// Package bench measures the product against its targets and its peers. docs/performance.md has the command and the figures.
package bench
