package portfolio

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/sparseqp"
	"github.com/hedra-go/hedra/internal/spd"
)

// SparseQP is to minimise ½x'Dx + Linear·x with at most MaxNonzero nonzero blocks of
// BlockSize (default 1) consecutive entries. D is positive semidefinite, and symmetric
// but for rounding.
type SparseQP struct {
	D                     mat.Matrix
	Linear                []float64
	MaxNonzero, BlockSize int
}

// SparseResult is a solution of a SparseQP.
type SparseResult struct {
	// X is the best point found, and Value its objective.
	X     []float64
	Value float64
	// Support lists the nonzero blocks, in order.
	Support []int
	// Bound is a lower bound on the optimum, and Gap is (Value − Bound)/|Value|. With a nil
	// error X is optimal to the tolerance, and Gap is 0.
	Bound, Gap float64
	// Ray goes with ErrUnbounded: it has few enough nonzero blocks, D·Ray = 0 and Linear·Ray < 0.
	Ray []float64
	Stats
}

// compile checks and copies p. The budget is at most the number of blocks.
func (p *SparseQP) compile() (q *sparseqp.Problem, budget int, err error) {
	if p == nil {
		return nil, 0, errNil
	}
	d, err := spd.Read("D", p.D, input.Any)
	err = cmp.Or(err, input.Vector("Linear", p.Linear, d.Rows), input.Count("MaxNonzero", p.MaxNonzero), input.Count("BlockSize", p.BlockSize))
	if err != nil {
		return nil, 0, err
	}
	q = &sparseqp.Problem{D: d.Data, Linear: p.Linear, BlockSize: max(p.BlockSize, 1)}
	if g, ok := p.D.(gram); ok {
		q.Features = g.features
	}
	if d.Rows%q.BlockSize != 0 {
		return nil, 0, errs.Invalid("BlockSize is %d, which does not divide the %d variables", p.BlockSize, d.Rows)
	}
	return q, min(p.MaxNonzero, q.Blocks()), nil
}

func (s settings) sparse(least, most int) sparseqp.Settings {
	method := [...]sparseqp.Method{Auto: sparseqp.Perspective, BoxSearch: sparseqp.Box, DiagonalSearch: sparseqp.Diagonal}[s.Method]
	return sparseqp.Settings{Settings: s.search, Least: least, Most: most, Method: method, Tolerance: s.Tolerance}
}

// SolveSparseQP solves p exactly.
//
// D may be singular. The error is ErrUnbounded if the objective falls along a null vector
// of D that is sparse enough, which needs Linear to be outside the range of D (Gao 2009,
// Assumption 5.1). If only denser null vectors do that, the optimum is finite and is returned.
//
// If D is so near to singular that its rounding decides which support is best, as with nearly
// collinear features, the error is ErrNumerical, beside the best answer found. A ridge cures that.
// Features that differ by less than about 1e-10 give the same D and Linear as equal ones, and count
// as equal, unless the problem comes from NewRegression.
func SolveSparseQP(ctx context.Context, p *SparseQP, o *Options) (*SparseResult, error) {
	all, err := solveSparse(ctx, p, o, false)
	if all == nil {
		return nil, err
	}
	return all[0], err
}

// SolveSparsePath solves p for every limit from 0 to MaxNonzero, or to the number of blocks
// if that is less, and returns the results by limit. It is one search, in which the limits
// share their solutions and the top of the tree. Each result has the node count of the whole.
func SolveSparsePath(ctx context.Context, p *SparseQP, o *Options) ([]*SparseResult, error) {
	return solveSparse(ctx, p, o, true)
}

func solveSparse(ctx context.Context, p *SparseQP, o *Options, path bool) ([]*SparseResult, error) {
	q, budget, err := p.compile()
	s, bad := o.settings(ctx)
	if err = cmp.Or(err, bad); err != nil {
		return nil, err
	}
	c := s.sparse(budget, budget)
	if path {
		c.Least = 0
	}
	if s.Progress != nil {
		c.Progress = func(r *sparseqp.Result) { s.Progress(newProgress(r.Best[budget].Value, r.Bound[budget], r.Nodes)) }
	}
	r, err := sparseqp.Solve(ctx, q, c)
	if r == nil {
		return nil, err
	}
	var all []*SparseResult
	for limit := c.Least; limit <= budget; limit++ {
		best := r.Best[limit]
		result, bound := &SparseResult{X: best.X, Value: best.Value, Support: best.Support}, r.Bound[limit]
		if r.Ray.Ray {
			if bound = math.Inf(-1); len(r.Ray.Support) <= limit {
				result.Ray = r.Ray.X
			}
		}
		result.Bound, result.Gap, result.Stats = newProgress(best.Value, bound, r.Nodes).outcome()
		all = append(all, result)
	}
	return all, err
}
