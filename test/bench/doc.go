// Package bench measures the product against its targets and its peers. docs/performance.md has the command and the
// figures.
//
// RADARCHIVE_BENCH_PYTHON names a Python that has pyasteryx and asterix-decoder. RADARCHIVE_BENCH_HOURS changes the
// size of the archives in BenchmarkSize and BenchmarkMemory.
//
// To see what a change costs, run BenchmarkBesideRelease. It runs imports, replays, questions on cold days and the way
// through Kafka by turns with the latest release. RADARCHIVE_BENCH_MINUTES changes the length of its traffic.
// BenchmarkRedundantFeeds runs two redundant feeds by turns with two separate ones.
package bench
