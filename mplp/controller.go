package mplp

// Controller is an explicit control law: the first optimal input of an MPC problem,
// as a continuous piecewise-affine function of the state.
type Controller struct {
	solution Solution
	inputs   int
}

// Control returns the input u_0 for the state x, in dst, which is allocated if it is
// nil and must otherwise have the length of u. The error is ErrOutside if x is
// infeasible. Given a dst apart from x, it allocates nothing.
func (c *Controller) Control(dst, x []float64) ([]float64, error) {
	s := c.Solution()
	region, err := s.locate("x", x)
	if err != nil {
		return nil, err
	}
	return s.evaluate(dst, x, region, c.inputs)
}

// Cost returns the optimal cost from the state x, or ErrOutside.
func (c *Controller) Cost(x []float64) (float64, error) { return c.Solution().cost("x", x) }

// NumRegions returns the number of pieces of the law.
func (c *Controller) NumRegions() int { return c.Solution().NumRegions() }

// Solution returns the solution of [MPC.Problem] that the law is the first rows of.
// It has the regions, the feasible states and the whole input sequence.
func (c *Controller) Solution() *Solution {
	if c == nil {
		return nil
	}
	return &c.solution
}
