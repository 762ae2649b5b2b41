package polyplot

import (
	"context"
	"image/color"
	"math"

	"github.com/golang/geo/r2"
	"github.com/golang/geo/r3"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/hedra-go/hedra/polytope"
)

// Wireframe is a plotter for the edges of a polytope in space, in parallel projection with the third axis up.
type Wireframe struct {
	// Azimuth and Elevation, in radians, are the direction from which it is seen.
	Azimuth, Elevation float64
	// Visible and Hidden are the styles of the edges in front and behind.
	Visible, Hidden draw.LineStyle

	mesh polytope.Mesh
}

// NewWireframe returns a plotter for s, which must have three dimensions. The error is polytope.ErrUnbounded if it is
// unbounded: intersect it with a box first.
func NewWireframe(ctx context.Context, s polytope.Set, o *polytope.Options) (*Wireframe, error) {
	mesh, err := polytope.NewMesh(ctx, s, o)
	if err != nil {
		return nil, err
	}
	hidden := draw.LineStyle{Color: color.Gray{Y: 0xa0}, Width: outline.Width, Dashes: []vg.Length{3, 3}}
	return &Wireframe{Azimuth: -1, Elevation: 0.4, Visible: outline, Hidden: hidden, mesh: *mesh}, nil
}

// projected returns the vertices as they are seen.
func (w *Wireframe) projected() []r2.Point {
	if w == nil {
		return nil
	}
	sinA, cosA := math.Sincos(w.Azimuth)
	sinE, cosE := math.Sincos(w.Elevation)
	right, up := r3.Vector{X: -sinA, Y: cosA}, r3.Vector{X: -cosA * sinE, Y: -sinA * sinE, Z: cosE}
	points := make([]r2.Point, len(w.mesh.Vertices))
	for k, v := range w.mesh.Vertices {
		points[k] = r2.Point{X: v.Dot(right), Y: v.Dot(up)}
	}
	return points
}

// DataRange implements plot.DataRanger.
func (w *Wireframe) DataRange() (xmin, xmax, ymin, ymax float64) { return dataRange(w.box()) }

func (w *Wireframe) box() r2.Rect { return (&Set{corners: w.projected()}).box() }

// Plot implements plot.Plotter.
func (w *Wireframe) Plot(c draw.Canvas, p *plot.Plot) {
	points := w.projected()
	if len(points) == 0 || !drawable(c, p) {
		return
	}
	if len(points) == 1 {
		(&Set{LineStyle: w.Visible, corners: points}).Plot(c, p)
	}
	path, size := onCanvas(c, p, points), w.box().Size()
	if path == nil {
		return
	}
	// An edge is visible if a face on it is: one that runs anticlockwise in the picture.
	var edges [][2]int
	visible := map[[2]int]bool{}
	for _, face := range w.mesh.Faces {
		// arm is in units of the picture, so that an area neither overflows nor vanishes.
		arm := func(k int) r2.Point {
			v := points[k].Sub(points[face[0]])
			return r2.Point{X: v.X / size.X, Y: v.Y / size.Y}
		}
		var area float64
		for i, k := range face {
			area += arm(k).Cross(arm(face[(i+1)%len(face)]))
		}
		for i, k := range face {
			next := face[(i+1)%len(face)]
			edge := [2]int{min(k, next), max(k, next)}
			seen, known := visible[edge]
			if visible[edge] = seen || area > 0 || len(w.mesh.Faces) == 1; !known {
				edges = append(edges, edge)
			}
		}
	}
	for pass, style := range [...]draw.LineStyle{w.Hidden, w.Visible} {
		for _, edge := range edges {
			if visible[edge] == (pass == 1) {
				c.StrokeLines(usable(style), c.ClipLinesXY([]vg.Point{path[edge[0]], path[edge[1]]})...)
			}
		}
	}
}
