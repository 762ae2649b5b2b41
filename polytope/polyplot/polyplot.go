// Package polyplot draws sets with gonum/plot. Start with [NewSet], and [Save] the result. [SaveLaw] draws
// an explicit control law.
//
// Its plotters go on any plot.Plot. An unbounded set is clipped to the plot's axes, wherever they end up.
package polyplot

import (
	"context"
	"fmt"
	"image/color"
	"math"

	"github.com/golang/geo/r2"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/polytope"
)

// ErrInvalid says that the input is malformed. It is the same value as polytope.ErrInvalid.
var ErrInvalid = errs.ErrInvalid

var outline = draw.LineStyle{Color: color.Gray{Y: 0x30}, Width: vg.Points(0.6)}

// Set is a plotter for a set in the plane. A segment is drawn as a line, a point as a dot, and an empty set not at all.
type Set struct {
	// Fill is the colour inside. Nil is none.
	Fill color.Color
	draw.LineStyle

	dim     int         // of its affine hull, and -1 if it is empty
	corners []r2.Point  // in order if the set is bounded
	rays    []r2.Point  // both directions of a line among them
	rows    *polytope.H // nil if the set is bounded
}

// NewSet returns a plotter for s, which must have two dimensions.
func NewSet(ctx context.Context, s polytope.Set, o *polytope.Options) (*Set, error) {
	structure, err := polytope.NewStructure(ctx, s, o)
	if err != nil {
		return nil, err
	}
	if s.Dim() != 2 {
		return nil, errs.Invalid("the set has dimension %d, want 2", s.Dim())
	}
	p, v := &Set{Fill: color.RGBA{R: 0x9e, G: 0xca, B: 0xe1, A: 0xff}, LineStyle: outline}, structure.V()
	if p.dim = -1; v.NumPoints() > 0 {
		p.dim = 2 - structure.H().NumEqualities()
	}
	if v.NumRays()+v.NumLines() == 0 {
		if p.corners, err = polytope.Polygon(ctx, v, o); err != nil {
			return nil, err
		}
		return p, nil
	}
	points, rays, lines := v.Points(), v.Rays(), v.Lines()
	for k := range v.NumPoints() {
		p.corners = append(p.corners, r2.Point{X: points.At(k, 0), Y: points.At(k, 1)})
	}
	for k := range v.NumRays() {
		p.rays = append(p.rays, r2.Point{X: rays.At(k, 0), Y: rays.At(k, 1)})
	}
	for k := range v.NumLines() {
		direction := r2.Point{X: lines.At(k, 0), Y: lines.At(k, 1)}
		p.rays = append(p.rays, direction, direction.Mul(-1))
	}
	p.rows = structure.H()
	return p, nil
}

// DataRange implements plot.DataRanger. For an unbounded set it is that of the vertices, with a stretch of each ray.
// A range that is too narrow for gonum/plot to put ticks on is widened.
func (s *Set) DataRange() (xmin, xmax, ymin, ymax float64) { return dataRange(s.box()) }

func (s *Set) box() r2.Rect {
	if s == nil || len(s.corners) == 0 {
		return r2.EmptyRect()
	}
	box := r2.RectFromPoints(s.corners...)
	stretch := box.Size().Norm()
	if stretch == 0 {
		stretch = max(s.corners[0].Norm(), 1)
	}
	for _, ray := range s.rays {
		for _, corner := range s.corners {
			box = box.AddPoint(corner.Add(unit(ray).Mul(min(stretch, math.MaxFloat64) / 2)))
		}
	}
	return box
}

// unit returns v with length 1, at any scale.
func unit(v r2.Point) r2.Point {
	size := max(math.Abs(v.X), math.Abs(v.Y))
	return r2.Point{X: v.X / size, Y: v.Y / size}.Normalize()
}

// Plot implements plot.Plotter.
func (s *Set) Plot(c draw.Canvas, p *plot.Plot) {
	if s == nil || !drawable(c, p) {
		return
	}
	corners := s.corners
	if s.rows != nil {
		corners = s.clipped(p)
	}
	path := onCanvas(c, p, corners)
	switch {
	case len(path) == 0:
		return
	case len(path) == 1:
		c.DrawGlyph(draw.GlyphStyle{Color: s.Color, Radius: 3 * usable(s.LineStyle).Width, Shape: draw.CircleGlyph{}}, path[0])
		return
	case len(path) > 2 && s.Fill != nil:
		c.FillPolygon(s.Fill, c.ClipPolygonXY(path))
	}
	c.StrokeLines(usable(s.LineStyle), c.ClipLinesXY(append(path, path[0]))...)
}

// clipped returns the part of an unbounded set within a little more than the axes, so that the cut is not drawn.
func (s *Set) clipped(p *plot.Plot) []r2.Point {
	box := r2.RectFromPoints(r2.Point{X: p.X.Min, Y: p.Y.Min}, r2.Point{X: p.X.Max, Y: p.Y.Max})
	vertices := box.Expanded(box.Size().Mul(0.1)).Vertices()
	polygon := vertices[:]
	// row returns a row with a normal of length 1, so that products with it stay in range.
	row := func(a *mat.Dense, b []float64, i int) (normal r2.Point, bound float64) {
		normal = r2.Point{X: a.At(i, 0), Y: a.At(i, 1)}
		return unit(normal), b[i] / normal.Norm()
	}
	if a, b := s.rows.Equalities(); a != nil {
		normal, bound := row(a, b, 0)
		foot := box.Center().Add(normal.Mul(bound - normal.Dot(box.Center())))
		reach := normal.Ortho().Mul(box.Size().Norm())
		polygon = []r2.Point{foot.Sub(reach), foot.Add(reach)}
	}
	a, b := s.rows.Inequalities()
	for i := range b {
		normal, bound := row(a, b, i)
		var kept []r2.Point
		for k, from := range polygon {
			to := polygon[(k+1)%len(polygon)]
			here, there := normal.Dot(from)-bound, normal.Dot(to)-bound
			if here <= 0 {
				kept = append(kept, from)
			}
			if min(here, there) < 0 && max(here, there) > 0 {
				kept = append(kept, from.Add(to.Sub(from).Mul(here/(here-there))))
			}
		}
		polygon = kept
	}
	return polygon
}

// Partition is a plotter for many sets in the plane, each in its own colour.
type Partition struct {
	// Sets has a plotter for each piece, whose style may be changed.
	Sets []*Set
}

// NewPartition returns a plotter for the pieces.
func NewPartition(ctx context.Context, pieces []polytope.Set, o *polytope.Options) (*Partition, error) {
	p := new(Partition)
	for i, piece := range pieces {
		s, err := NewSet(ctx, piece, o)
		if err != nil {
			return nil, fmt.Errorf("pieces[%d]: %w", i, err)
		}
		// Steps of the golden angle keep the hues of nearby numbers apart.
		_, hue := math.Modf(float64(i) * (math.Phi - 1))
		s.Fill = palette.HSVA{H: hue, S: 0.3 + 0.1*float64(i%3), V: 0.95, A: 1}
		p.Sets = append(p.Sets, s)
	}
	return p, nil
}

// DataRange implements plot.DataRanger.
func (p *Partition) DataRange() (xmin, xmax, ymin, ymax float64) { return dataRange(p.box()) }

func (p *Partition) box() r2.Rect {
	box := r2.EmptyRect()
	for _, s := range p.pieces() {
		box = box.Union(s.box())
	}
	return box
}

// Plot implements plot.Plotter.
func (p *Partition) Plot(c draw.Canvas, on *plot.Plot) {
	for _, s := range p.pieces() {
		s.Plot(c, on)
	}
}

func (p *Partition) pieces() []*Set {
	if p == nil {
		return nil
	}
	return p.Sets
}
