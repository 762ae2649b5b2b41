// Package cluster runs Hedra's reverse searches on Apache Beam, and so on any cluster that Beam has
// a runner for. It is a module of its own, so that the library does not depend on Beam.
//
//   - To compute a law and keep it: [WriteLaw], and then [ReadShards] with [mplp.Assemble].
//   - To process its regions in the pipeline: [Regions].
//   - To convert a polyhedron: [Generators] and [Facets].
//
// A pipeline can't loop, so a search fans out in rounds. Each round runs every job for one budget,
// and the runner deals the jobs that are left, up to four from each, among its workers for the next.
// The last round runs its jobs to their ends. A job's results and the jobs that it leaves come from
// one bundle, which a runner commits whole or not at all, so a retry loses and repeats nothing.
//
// As any Beam program must, call beam.Init first. Only the Prism runner has been run.
// docs/cluster.md has the flags for others.
package cluster
