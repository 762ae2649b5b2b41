package mplp

import (
	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/mplp/internal/locate"
)

// LocateFrom is Locate for a θ that is likely to be in or near the region previous. It
// examines that and a few beyond it before it turns to the tree. A negative previous
// stands for none. Where several regions hold θ, the start may decide among them.
func (s *Solution) LocateFrom(theta []float64, previous int) (int, error) {
	return s.locateFrom("theta", theta, previous)
}

// OptimizerFrom is Optimizer with the search of LocateFrom. It also returns the region
// to pass to the next call.
func (s *Solution) OptimizerFrom(dst, theta []float64, previous int) (y []float64, region int, err error) {
	if s == nil {
		return nil, 0, errNoSolution
	}
	return s.evaluateFrom(dst, "theta", theta, previous, s.variables)
}

func (s *Solution) locateFrom(name string, point []float64, previous int) (int, error) {
	n := s.NumRegions()
	if previous < 0 || n == 0 || s.pieces != nil && previous < n {
		return s.locate(name, point)
	}
	if previous >= n {
		return 0, errs.Invalid("previous is %d, but there are %d regions", previous, n)
	}
	if err := input.Vector(name, point, s.dim); err != nil {
		return 0, err
	}
	switch region := s.index.FindFrom(previous, point); region {
	case locate.Outside:
		return 0, ErrOutside
	case locate.Unknown:
		return 0, s.err
	default:
		return region, nil
	}
}

func (s *Solution) evaluateFrom(dst []float64, name string, point []float64, previous, n int) ([]float64, int, error) {
	region, err := s.locateFrom(name, point, previous)
	if err != nil {
		return nil, 0, err
	}
	dst, err = s.evaluate(dst, point, region, n)
	return dst, region, err
}
