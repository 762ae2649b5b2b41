package standard

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
)

// bound makes the set bounded but for its lines. A row that y alone can leave for ever restricts no x, and goes.
// The others have a positive combination without y, whose plane is moved to infinity.
func (f *Frame) bound(ctx context.Context) error {
	cone := Columns(f.A, Range(f.Dim, f.A.Cols))
	for i := range cone.Rows {
		if size := Magnitude(cone.Row(i)); size > Dependent*Magnitude(f.A.Row(i)) {
			floats.Scale(1/size, cone.Row(i))
		} else {
			clear(cone.Row(i))
			clear(f.A.Row(i)[f.Dim:])
		}
	}
	if cone.Cols > 0 {
		var p Program
		if err := p.Load(ctx, cone, make([]float64, cone.Rows), OnPlane); err != nil {
			return err
		}
		held, err := p.EqualitySet(OnPlane)
		if err != nil {
			return err
		}
		rows := make([]int, len(held))
		for k, i := range held {
			rows[k] = int(i)
		}
		f.keepRows(rows)
	}
	if err := f.roundEliminated(ctx, Dependent); err != nil {
		return err
	}
	// At the centre of the fibre, the rows add up to one without y.
	if _, err := (&newton{first: f.Dim, goal: OnPlane, steps: 64}).center(ctx, f.A); err != nil {
		return err
	}
	f.A.Rows, f.A.Data, f.Origin = f.A.Rows+1, append(f.A.Data, make([]float64, f.A.Cols)...), append(f.Origin, -1)
	return nil
}

// round takes rows for coordinates, first for y and then for x. With the largest pivots that leaves no large entry,
// and it turns as many rows as it can into bounds. An unbounded set is tilted in between.
func (f *Frame) round(ctx context.Context) error {
	noise := Dependent
	if f.Bounded {
		noise = tol.Noise
	}
	sizes := rowSizes(f.A)
	if err := f.roundEliminated(ctx, noise); err != nil {
		return err
	}
	x := Columns(f.A, Range(0, f.Dim))
	f.axes = input.NewMatrix(f.Dim, f.Dim)
	var kept []int
	for j := range f.Dim {
		f.axes.Row(j)[j] = 1
	}
	for j := range f.Dim {
		if pivot := takeRow(x, j, sizes, noise); pivot != nil {
			axis := make([]float64, f.Dim)
			for k, v := range pivot {
				floats.AddScaled(axis, v, f.axes.Row(k))
			}
			copy(f.axes.Row(j), axis)
			kept = append(kept, j)
		}
	}
	for i := range x.Rows {
		noise := tol.Rounding * Magnitude(x.Row(i))
		for j, v := range x.Row(i) {
			if f.A.Row(i)[j] = 0; math.Abs(v) > noise {
				f.A.Row(i)[j] = v
			}
		}
	}
	f.A = Columns(f.A, append(slices.Clone(kept), Range(f.Dim, f.A.Cols)...))
	f.axes, f.Dim = Select(f.axes, kept), len(kept)
	f.tilt = make([]float64, f.Dim)
	if f.Bounded {
		return nil
	}
	for i := range f.A.Rows {
		floats.AddScaled(f.tilt, 1/float64(f.A.Rows), f.A.Row(i)[:f.Dim])
	}
	for i := range f.A.Rows {
		floats.Sub(f.A.Row(i)[:f.Dim], f.tilt)
	}
	return f.roundEliminated(ctx, tol.Noise)
}

// roundEliminated takes rows for the coordinates y, and drops those along which no row changes.
func (f *Frame) roundEliminated(ctx context.Context, noise float64) error {
	sizes, kept := rowSizes(f.A), Range(0, f.Dim)
	for j := f.Dim; j < f.A.Cols; j++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		if takeRow(f.A, j, sizes, noise) != nil {
			kept = append(kept, j)
		}
	}
	// The entries of y are in new units, in which only a row's own size says what is rounding.
	for i, size := range sizes {
		row := f.A.Row(i)
		own := Magnitude(row[f.Dim:])
		for j, v := range row {
			if j >= f.Dim {
				size = own
			}
			if math.Abs(v) <= tol.Rounding*size {
				row[j] = 0
			}
		}
	}
	f.A = Columns(f.A, kept)
	return nil
}

func rowSizes(a input.Matrix) []float64 {
	sizes := make([]float64, a.Rows)
	for i := range sizes {
		sizes[i] = Magnitude(a.Row(i))
	}
	return sizes
}

// takeRow replaces unknown j by the value of the row that depends on it most, and returns that row as it was.
// If no row depends on it by more than noise times its size, it clears the column and returns nil.
func takeRow(a input.Matrix, j int, sizes []float64, noise float64) []float64 {
	r, most := -1, 0.0
	for i, size := range sizes {
		v := math.Abs(a.At(i, j))
		if v <= noise*size || 8*v <= most {
			continue
		}
		if Sole(a.Row(i)) == j {
			v *= 8 // a bound keeps the other rows as sparse as they are
		}
		if v > most {
			r, most = i, v
		}
	}
	if r < 0 {
		for i := range a.Rows {
			a.Row(i)[j] = 0
		}
		return nil
	}
	pivot := slices.Clone(a.Row(r))
	sole := Sole(pivot) == j
	for i := range a.Rows {
		if row := a.Row(i); row[j] != 0 {
			factor := row[j] / pivot[j]
			if !sole {
				floats.AddScaled(row, -factor, pivot)
			}
			row[j] = factor
		}
	}
	return pivot
}
