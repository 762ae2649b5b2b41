// Package peers benchmarks the library beside the tools that it replaces. All of it is
// behind the build tag peers, and it is the only place that uses cgo.
//
// Each benchmark runs both sides on the same input in turn, checks that their answers
// agree, and reports the ratio of their times. docs/performance.md has the figures.
package peers
