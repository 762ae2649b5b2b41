package cluster

import (
	"context"
	"fmt"
	"reflect"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
)

// Options adjusts a search. Nil and the zero value mean the defaults.
type Options struct {
	// Budget is the most regions, or bases of a polyhedron, in one job. A worker holds the results of the jobs
	// that it is running, and no others. The default is 2,000 regions or 10,000 bases.
	Budget int
	// Rounds is the number of rounds, at most 1,000. The default is 32. The result is the same for any number, but
	// the work that is left for the last round is not spread further.
	Rounds int
	// Workers is the number of goroutines for one job. The default is GOMAXPROCS of the machine that runs it.
	Workers int
	// Tolerance and Exact are as in [mplp.Options]. A polyhedron is always converted exactly.
	Tolerance float64
	Exact     bool
}

// Problem is a linear or quadratic parametric program, without modes or binary variables.
type Problem interface{ *mplp.Problem | *mplp.MPC }

// Regions adds a search for the critical regions of p to a pipeline. It returns a collection of
// *[mplp.Region], which has those of [mplp.Stream].
//
// It finds the first region before it returns. So a problem that is malformed, infeasible or unbounded
// gives the error of [mplp.RunJob] here, and leaves the pipeline as it was. The context is for that step alone.
func Regions[P Problem](ctx context.Context, s beam.Scope, p P, o *Options) (beam.PCollection, error) {
	return lawSearch(p).expand(ctx, s, "Regions", reflect.TypeFor[*mplp.Region](), o)
}

// WriteLaw is [Regions], but each job writes its regions as an [mplp.Shard] to a file in dir, for [ReadShards]. It
// returns a collection of the files' names. Every worker must reach dir, through one of Beam's file systems.
//
// A file appears whole, under a name that its job decides. So a retry replaces it, and so does another run with the
// same problem and options. The folder must have no other shards.
func WriteLaw[P Problem](ctx context.Context, s beam.Scope, dir string, p P, o *Options) (beam.PCollection, error) {
	fs, err := openFolder(ctx, dir)
	if err == nil {
		err = fs.Close()
	}
	if err != nil {
		return beam.PCollection{}, err
	}
	search := lawSearch(p)
	search.Dir = dir
	return search.expand(ctx, s, "WriteLaw", reflect.TypeFor[string](), o)
}

// Generators is [Regions] for the vertices, rays and lines of p. It returns a collection of
// *[polytope.Generator], which has those of [polytope.H.Stream].
func Generators(ctx context.Context, s beam.Scope, p *polytope.H, o *Options) (beam.PCollection, error) {
	return (&search{H: p}).expand(ctx, s, "Generators", reflect.TypeFor[*polytope.Generator](), o)
}

// Facets is [Regions] for the facets and equalities of v. It returns a collection of
// *[polytope.Facet], which has those of [polytope.V.Stream].
func Facets(ctx context.Context, s beam.Scope, v *polytope.V, o *Options) (beam.PCollection, error) {
	return (&search{V: v}).expand(ctx, s, "Facets", reflect.TypeFor[*polytope.Facet](), o)
}

func lawSearch[P Problem](p P) *search {
	s := new(search)
	s.Problem, _ = any(p).(*mplp.Problem)
	s.MPC, _ = any(p).(*mplp.MPC)
	return s
}

func invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %s", mplp.ErrInvalid, fmt.Sprintf(format, args...))
}
