package projection

import (
	"context"
	"errors"
	"strconv"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/projection/internal/standard"
)

// Errors, to be tested with errors.Is. Each is the same value in every package
// of the library that exports it.
var (
	// ErrInvalid says that the input is malformed. The message names the argument.
	ErrInvalid = errs.ErrInvalid
	// ErrLimit says that a cap on work or memory was reached.
	ErrLimit = errs.ErrLimit
	// ErrNumerical says that the answer is too close to call at the tolerance.
	ErrNumerical = errs.ErrNumerical
)

// Method selects how a projection is computed. All give the same rows, and but for a large sparse set, in the same order.
// If ESP or ESPRecursive fails its check in floats, it walks again in 32 digits, on a copy of the set in general position.
// A method that fails three times gives way to Hull, then ESP, then exact LPs. The answer is the same; [ProjectDetailed]
// reports which gave it.
type Method int

// The methods.
const (
	// Auto chooses by the dimensions and a few vertices, and leaves ESP if the facets prove degenerate. It goes by
	// counted work, never by timing.
	Auto Method = iota
	// ESP is Equality Set Projection (Jones 2005, chapter 4), with a perturbed cost (§5.1). It walks from facet to
	// facet on all workers. Its time is linear in the number of facets, unless larger faces project onto them:
	// such a degenerate facet is visited piece by piece.
	ESP
	// ESPRecursive is ESP that finds the ridges of a degenerate facet by a projection with one dimension
	// less (§4.3.2). It visits each facet once.
	ESPRecursive
	// Parametric reads the facets off the regions of a parametric program, which package mplp solves (Algorithm 13.1).
	Parametric
	// Hull grows the hull of the optimisers of warm-started LPs. It is the best for a result of few dimensions, however
	// degenerate. If it is stopped, it has an inner and an outer approximation.
	Hull
	// FourierMotzkin eliminates one coordinate at a time, with Chernikov's rule, and removes the redundant
	// rows after each. It is the best for few eliminated coordinates.
	FourierMotzkin
	// Block eliminates all coordinates at once, by the extreme rays of the projection cone (Lemma 13.1).
	Block
	// Vertex lists the vertices, and takes the hull of their projections.
	Vertex
)

var methodNames = [...]string{"Auto", "ESP", "ESPRecursive", "Parametric", "Hull", "FourierMotzkin", "Block", "Vertex"}

// String returns the name of the method's constant.
func (m Method) String() string {
	if m < Auto || m > Vertex {
		return "Method(" + strconv.Itoa(int(m)) + ")"
	}
	return methodNames[m]
}

// Options adjusts an operation. Nil and the zero value mean the defaults.
type Options struct {
	Method Method

	// Workers is the number of goroutines. The default is GOMAXPROCS. It has no
	// effect on the result.
	Workers int

	// Tolerance is the relative error that the data is taken to have, at most
	// 0.01. The default is 1e-9. As in package polytope, a row that cuts less than this share
	// off the result is redundant, and a set thinner than this share is flat.
	Tolerance float64

	// Exact takes float data literally, as if the sets had been built from big.Rat, and returns an exact
	// set. It has no effect on the sets of a [System], nor on [FeasibleSet].
	Exact bool

	// MaxOutput caps how many facets, pieces of facets, simplices, rays or rows a method holds
	// at a time, with ErrLimit. The default is as many as fit in about 500 MB.
	MaxOutput int

	// MaxSteps caps the steps of a [System] or of [FeasibleSet], and the terms of
	// [MinimalInvariantSet], with ErrLimit. The default is 1,000.
	MaxSteps int

	// Progress, if not nil, is called now and then on the caller's goroutine.
	Progress func(Stats)
}

// Stats counts the work of an operation.
type Stats struct {
	// Facets is the number of facets that the present projection has found.
	Facets int
	// Steps is the number of steps of a [System] that are finished.
	Steps int
	// LPs counts the linear programs of the methods, and Pivots the pivots of those that
	// they solve themselves. Neither includes the work of measuring the input.
	LPs, Pivots int
	// Restarts counts the searches that failed their check and were repeated.
	Restarts int
	// ExactFallbacks counts the projections that failed in floats and were done in exact arithmetic.
	ExactFallbacks int
}

var errOverflow = errs.Numerical("the result overflows float64")

// task is the checked arguments of an operation, with the defaults filled in, and its work so far.
type task struct {
	ctx context.Context
	Options
	job   standard.Job
	stats Stats
	// dynamic says that the sets are those of a system's steps, which must not lose their width.
	dynamic bool
	// steered says that the input moves the state across an equality of the present target, by more than rounding.
	steered bool
	// check, which only tests set, can fail a run of a method.
	check func(Method) error
}

// newTask checks the options of an operation whose result has the given dimension.
func newTask(ctx context.Context, o *Options, dim int) (t *task, err error) {
	if t = (&task{ctx: ctx}); o != nil {
		t.Options = *o
	}
	if t.Method < Auto || t.Method > Vertex {
		return nil, errs.Invalid("Options.Method is %d", t.Method)
	}
	if t.Tolerance, err = input.Tolerance(t.Tolerance); err != nil {
		return nil, err
	}
	err = errors.Join(input.Count("Options.Workers", t.Workers), input.Count("Options.MaxOutput", t.MaxOutput), input.Count("Options.MaxSteps", t.MaxSteps))
	if err != nil {
		return nil, err
	}
	t.Workers = input.Workers(t.Workers)
	if t.MaxSteps == 0 {
		t.MaxSteps = 1000
	}
	t.job = standard.Job{Context: ctx, Workers: min(t.Workers, 256), Limit: t.MaxOutput, Report: t.report}
	if t.MaxOutput == 0 {
		t.job.Limit = 500 << 20 / (400 + 100*dim)
	}
	return t, input.Context(ctx)
}

// work returns the counts so far.
func (t *task) work() Stats {
	s := t.stats
	s.Facets, s.LPs, s.Pivots = t.job.Facets, t.job.LPs, t.job.Pivots
	return s
}

func (t *task) report() {
	if t.Progress != nil {
		t.Progress(t.work())
	}
}

// forSets returns the options for package polytope.
func (t *task) forSets() *polytope.Options {
	return &polytope.Options{Tolerance: t.Tolerance, Exact: t.Exact, Workers: t.Workers, MaxOutput: t.MaxOutput}
}

// checkSet checks that a set exists, and unless dim is input.Any, that it has that dimension.
func checkSet(name string, s polytope.Set, dim int) error {
	switch {
	case s == nil || s.Dim() < 1:
		return errs.Invalid("%s is nil or the zero H or V", name)
	case dim != input.Any && s.Dim() != dim:
		return errs.Invalid("%s has dimension %d, want %d", name, s.Dim(), dim)
	}
	return nil
}

// checkDense is checkSet for a set that must be made dense.
func checkDense(name string, s polytope.Set, dim int) error {
	if p, ok := s.(*polytope.H); ok && p.Dim() > 0 && (dim == input.Any || dim == p.Dim()) {
		return input.Size(name, float64(p.NumEqualities()+p.NumInequalities()), float64(p.Dim()))
	}
	return checkSet(name, s, dim)
}
