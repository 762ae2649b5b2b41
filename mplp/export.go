package mplp

import (
	"io"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/mplp/internal/codegen"
)

// WriteC writes c as a C99 file that defines, for m inputs and n states,
//
//	int name(double u[m], const double x[n]);
//
// That sets u as Control does and returns 0, or returns 1 if x is infeasible and 2 if it
// is not finite. It calls no library, allocates nothing and keeps no state. A controller
// from [Controller.Shrink] makes the smallest file.
//
// The name must be an identifier of at most 31 characters that is no keyword and is not
// reserved. Otherwise the error is ErrInvalid, and nothing is written.
func (c *Controller) WriteC(w io.Writer, name string) error {
	law, err := c.source(w)
	if err != nil {
		return err
	}
	return law.WriteC(w, name)
}

// WriteGo is as WriteC, for a Go file of the package pkg. It imports nothing, and defines
//
//	func name(x [n]float64) (u [m]float64, ok bool)
func (c *Controller) WriteGo(w io.Writer, pkg, name string) error {
	law, err := c.source(w)
	if err != nil {
		return err
	}
	return law.WriteGo(w, pkg, name)
}

func (c *Controller) source(w io.Writer) (codegen.Law, error) {
	if c.Dim() == 0 {
		return codegen.Law{}, errNoSolution
	}
	if w == nil {
		return codegen.Law{}, errs.Invalid("w is nil")
	}
	s := &c.solution
	return codegen.Law{Partition: s.withFacets(), Index: s.index, Inputs: c.inputs, Tolerance: s.tolerance}, nil
}
