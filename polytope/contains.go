package polytope

import (
	"context"
	"errors"
	"math"

	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/tol"
)

// Contains reports whether x is in p, or outside by no more than the tolerance's share of p's widths. A width counts
// for at most the size of x, or 1 if that is more, so a huge bound does not blur the rest of the set.
//
// It takes time linear in the size of p. The first x that is too close to call without the widths takes two LPs for
// each coordinate. Where p has no width, and in a sparse set, the distance to the furthest row's plane stands in.
func (p *H) Contains(x []float64, o *Options) (bool, error) {
	t, err := newPointTask(context.Background(), o, p.shell(), "x", x)
	if err != nil {
		return false, err
	}
	if t.Exact {
		if err := p.expand(); err != nil {
			return false, err
		}
		return t.subset(singleton(x), p)
	}
	return t.contains(p, x)
}

func (t task) contains(p *H, x []float64) (bool, error) {
	type breach struct {
		row                int
		excess, size, norm float64
	}
	t.Tolerance = max(t.Tolerance, finest)
	var breaches []breach
	var furthest float64 // of the planes, in the maximum norm
	for i, b := range p.system.B {
		value, size, norm := p.evaluate(i, x)
		excess := value - b
		if norm > 0 {
			furthest = max(furthest, math.Abs(excess)/norm)
		}
		if i < p.NumEqualities() {
			excess = math.Abs(excess)
		}
		if excess -= tol.Rounding * size; excess <= 0 {
			continue
		}
		if !(excess <= t.Tolerance*max(size, norm)) {
			return false, nil
		}
		breaches = append(breaches, breach{i, excess, size, norm})
	}
	if len(breaches) == 0 {
		return true, nil
	}
	widths, err := t.widthsAt(p, x, furthest)
	if err != nil {
		return false, err
	}
	for _, b := range breaches {
		span := min(b.size, b.norm*furthest)
		if widths != nil {
			span = hrep.Span(p.system.A.Row(b.row), widths, b.size)
		}
		if b.excess > t.Tolerance*span {
			return false, nil
		}
	}
	return true, nil
}

// widthsAt returns the widths by which x is measured against p, or nil if p is sparse, or is empty or nearly so.
// A coordinate that is constant or has no end goes by its value in x, up to the distance of the furthest plane.
func (t task) widthsAt(p *H, x []float64, furthest float64) ([]float64, error) {
	if p.isSparse() {
		return nil, nil
	}
	m, known := p.measured.Load().(measurement)
	if !known {
		body, err := hrep.Job{Context: t.ctx, Tolerance: tol.Default}.NewBody(p.system)
		if err != nil && !errors.Is(err, ErrNumerical) {
			return nil, err
		}
		if body != nil {
			m = measurement{body.Lower, body.Upper, body.Extent(), body.Blur()}
		}
		p.measured.Store(m)
	}
	if m.extent == nil {
		return nil, nil
	}
	widths, zero := make([]float64, len(x)), noiseAmong(m.extent)
	for j, extent := range m.extent {
		switch own := min(math.Abs(x[j]), furthest); {
		case math.IsInf(m.upper[j]-m.lower[j], 1):
			widths[j] = max(own, extent)
		case extent <= m.blur[j]:
			widths[j] = max(own, zero/t.Tolerance)
		default:
			widths[j] = extent
		}
	}
	return widths, nil
}

// measurement is what a hrep.Body knows of the size of a set.
type measurement struct{ lower, upper, extent, blur []float64 }
