package hrep

import (
	"errors"
	"math"

	"github.com/hedra-go/hedra/lp"
)

// Support returns the greatest a·x over s and a point that attains it, or an
// infinity and nil. That takes one LP if there is such a point. A verdict of empty
// or unbounded may rest on rounding noise, so it is put to the Body.
func (j Job) Support(s System, a []float64) (value float64, x []float64, err error) {
	p := s.problem()
	p.C = a
	r, err := lp.Solve(j.Context, p, &lp.Options{Tolerance: j.Tolerance})
	if errors.Is(err, lp.ErrInfeasible) || errors.Is(err, lp.ErrUnbounded) {
		var body *Body
		if body, err = j.NewBody(s); body == nil {
			return math.Inf(-1), nil, err
		}
		r, err = j.maximize(body.solver, a)
	}
	switch {
	case err != nil:
		return 0, nil, err
	case r.Ray != nil:
		return r.Value, nil, nil
	}
	return r.Value, r.X, nil
}
