package power

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/input"
)

// frame gives each piece, with gradient G and constant g, the coordinates
//
//	z_j = (G_j − mean_j) / spread_j,  h = (g − mean_d − Σ z_j·(tilt_j − bend_j·z_j)) / spread_d.
//
// With bend positive, z is the piece's site and h minus its weight, as in (16.4), but
// in the units and about the origin that make the weights most nearly equal. Neither
// changes a cell. Where the constants have little to do with the gradients, no units do
// that, and bend is zero: the limit in which the query is far from all sites.
type frame struct {
	mean, spread []float64 // d+1 of each
	tilt, bend   []float64
	curved       bool
	// largest has the greatest magnitude in each column of the pieces.
	largest []float64
}

func newFrame(pieces input.Matrix) frame {
	n, d := pieces.Rows, pieces.Cols-1
	f := frame{
		mean: make([]float64, d+1), spread: make([]float64, d+1), largest: make([]float64, d+1),
		tilt: make([]float64, d), bend: make([]float64, d),
	}
	share := 1 / float64(n)
	for i := range n {
		for j, v := range pieces.Row(i) {
			if f.mean[j] += v * share; math.Abs(v) > f.largest[j] {
				f.largest[j] = math.Abs(v)
			}
		}
	}
	for i := range n {
		for j, v := range pieces.Row(i) {
			f.spread[j] += math.Abs(v-f.mean[j]) * share
		}
	}
	for j, largest := range f.largest {
		f.spread[j] = max(f.spread[j], 0x1p-52*largest, tiny)
	}
	f.fit(pieces)
	return f
}

// fit chooses tilt and bend by least squares on a sample, one coefficient at a time,
// and keeps them if they explain most of the constants' variance.
func (f *frame) fit(pieces input.Matrix) {
	const sample, sweeps = 2048, 12
	d, stride := pieces.Cols-1, 1+pieces.Rows/sample
	n := (pieces.Rows + stride - 1) / stride
	if n < 8*d {
		return
	}
	// The rows of columns are z_j, then −z_j², then g, each less its mean.
	columns, means := input.NewMatrix(2*d+1, n), make([]float64, 2*d+1)
	for i := range n {
		piece := pieces.Row(i * stride)
		for j, v := range piece[:d] {
			z := (v - f.mean[j]) / f.spread[j]
			columns.Row(j)[i], columns.Row(d + j)[i] = z, -z*z
		}
		columns.Row(2 * d)[i] = (piece[d] - f.mean[d]) / f.spread[d]
	}
	for k := range means {
		means[k] = floats.Sum(columns.Row(k)) / float64(n)
		floats.AddConst(-means[k], columns.Row(k))
	}
	residual, coefficients := columns.Row(2*d), make([]float64, 2*d)
	before := floats.Dot(residual, residual)
	for range sweeps {
		for k, old := range coefficients {
			column := columns.Row(k)
			if norm := floats.Dot(column, column); norm > 1e-6 {
				if coefficients[k] += floats.Dot(column, residual) / norm; k >= d {
					coefficients[k] = max(coefficients[k], 0)
				}
				floats.AddScaled(residual, old-coefficients[k], column)
			}
		}
	}
	if f.curved = floats.Dot(residual, residual) < before/2 && floats.Sum(coefficients[d:]) > 0; f.curved {
		floats.ScaleTo(f.tilt, f.spread[d], coefficients[:d])
		floats.ScaleTo(f.bend, f.spread[d], coefficients[d:])
		f.mean[d] += f.spread[d] * (means[2*d] - floats.Dot(coefficients, means[:2*d]))
	}
}

// place writes a piece's z and h to site. It returns h as it is without the bend.
func (f *frame) place(site []float32, piece []float64) float32 {
	d := len(f.tilt)
	flat, lift := piece[d]-f.mean[d], 0.0
	for j, v := range piece[:d] {
		z := (v - f.mean[j]) / f.spread[j]
		site[j], flat, lift = float32(z), flat-z*f.tilt[j], lift+z*z*f.bend[j]
	}
	site[d] = float32((flat + lift) / f.spread[d])
	return float32(flat / f.spread[d])
}
