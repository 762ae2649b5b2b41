package standard

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/scaling"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/internal/twofold"
)

// Frame is a polyhedron in standard position, and the way back for its projection.
//
// The kept coordinates are center + width·u. Equalities tie some entries of u to the others, the
// free ones (Jones 2005, §5.3), whose origin is in the interior (§5.4). The Polytope's x is
// axes·u/t, where the scalar t = 1 + tilt·x is 1 for a bounded set. For an unbounded one that projective
// map brings infinity to the plane t = 0, and the lines of the set are those that axes sends to zero.
type Frame struct {
	Polytope
	// Origin has, for each row of the Polytope, its row of the polyhedron, or -1 for the plane at infinity.
	Origin []int
	// Tight lists the rows of the polyhedron that hold with equality throughout.
	Tight []int
	// Bounded says whether the polyhedron is.
	Bounded bool
	// Severed says that an equality depends on an eliminated coordinate too weakly, beside the extent of the others, to be solved for it.
	Severed bool
	// Tipped says that the widths are those of a far tip, and no measure of the set: see [hrep.Body.HasFarTip].
	Tipped bool

	center, width []float64
	free, tied    []int
	reach         float64      // how many widths the set, if it is bounded, may extend from its centre
	ties          input.Matrix // for each tied entry, the row over the kept u that is zero
	blur          []float64    // for each tied entry, how far the rounding of the data can move it
	axes          input.Matrix
	tilt          []float64
}

var errBorderline = errs.Numerical("the set is within the tolerance of being flat")

// NewFrame returns the frame for projecting s on its first dim coordinates, or nil if s is empty.
func NewFrame(job hrep.Job, s hrep.System, dim int) (*Frame, error) {
	if err := input.Size("the set", float64(s.A.Cols), float64(s.A.Cols)); err != nil {
		return nil, err
	}
	f, err := centered(job, Denoised(s), dim)
	if f == nil || err != nil {
		return nil, err
	}
	f.center, f.width, f.free = f.center[:dim], f.width[:dim], f.free[:f.Dim]
	f.blur = f.blur[len(f.tied)-f.ties.Rows:] // the kept entries are tied last
	f.tied = slices.DeleteFunc(f.tied, func(j int) bool { return j >= dim })
	if !f.Bounded {
		if err := f.bound(job.Context); err != nil {
			return nil, err
		}
	}
	if err := f.round(job.Context); err != nil {
		return nil, err
	}
	if !input.AllFinite(f.A.Data) || !input.AllFinite(f.center) {
		return nil, errs.Numerical("the set overflows float64")
	}
	return f, nil
}

// settle makes the Polytope around the centre, and moves both to about the analytic centre.
func (f *Frame) settle(ctx context.Context, s hrep.System, hull *hrep.Hull, dim int) error {
	f.Origin = slices.DeleteFunc(Range(0, len(s.B)), func(i int) bool { return hull.Tight[i] })
	f.Dim, f.free, f.tied, f.ties = 0, nil, nil, input.Matrix{Cols: dim}
	rows, equalities := f.place(s, f.Origin), f.place(s, hull.Rows)
	if err := f.substitute(ctx, rows, equalities, dim); err != nil {
		return err
	}
	move, err := (&newton{pull: 1, goal: 0.05, steps: 64}).center(ctx, f.A)
	if err == nil {
		f.shift(s, equalities, move, dim)
	}
	return err
}

// place returns some rows of s in u, each scaled to about 1 and followed by its right-hand side.
func (f *Frame) place(s hrep.System, rows []int) (placed input.Matrix) {
	n := s.A.Cols
	placed = input.NewMatrix(len(rows), n+1)
	for k, i := range rows {
		row := placed.Row(k)
		unit := scaling.Reciprocal(Magnitude(floats.MulTo(row[:n], s.A.Row(i), f.width)))
		row[n] = twofold.Slack(s.B[i], s.A.Row(i), f.center)
		floats.Scale(unit, row)
	}
	return placed
}

// substitute solves the equalities for one unknown each, eliminated ones first, and makes the Polytope of what
// is left of the rows. The free and tied lists still cover all unknowns. Equality k is solved for tied[k].
func (f *Frame) substitute(ctx context.Context, rows, equalities input.Matrix, dim int) error {
	n, done, given := rows.Cols-1, 0, Columns(equalities, Range(0, equalities.Cols))
	f.blur = make([]float64, equalities.Rows)
	for i := range f.blur {
		for j, a := range equalities.Row(i)[:n] {
			f.blur[i] += tol.Noise * math.Abs(a*f.center[j]/f.width[j])
		}
	}
	for _, block := range [...][2]int{{dim, n}, {0, dim}} {
		for done < equalities.Rows {
			if err := ctx.Err(); err != nil {
				return err
			}
			r, s, most := -1, 0, Dependent
			for i := done; i < equalities.Rows; i++ {
				if j, size := Largest(equalities.Row(i)[block[0]:block[1]]); size > most {
					r, s, most = i, block[0]+j, size
				}
			}
			if r < 0 {
				break
			}
			pivot := slices.Clone(equalities.Row(r))
			blur := f.blur[r] / math.Abs(pivot[s])
			floats.Scale(1/pivot[s], pivot)
			pivot[s] = 1
			copy(equalities.Row(r), equalities.Row(done))
			copy(given.Row(r), given.Row(done))
			f.blur[r] = f.blur[done]
			for i := range f.blur {
				f.blur[i] += blur * math.Abs(equalities.At(i, s))
			}
			f.blur[done] = blur
			clearColumn(equalities, pivot, s)
			clearColumn(rows, pivot, s)
			copy(equalities.Row(done), pivot)
			f.tied, done = append(f.tied, s), done+1
		}
		for i := done; i < equalities.Rows; i++ {
			for j := max(block[0], dim); j < block[1]; j++ {
				f.Severed = f.Severed || given.At(i, j) != 0 && math.Abs(equalities.At(i, j)/given.At(i, j)) > Thin
			}
			clear(equalities.Row(i)[block[0]:block[1]])
		}
	}
	for j := range n {
		if !slices.Contains(f.tied, j) {
			if f.free = append(f.free, j); j < dim {
				f.Dim++
			}
		}
	}
	f.A = Columns(rows, f.free)
	var varying []int
	for i := range rows.Rows {
		row, b := f.A.Row(i), rows.At(i, n)
		if Magnitude(row) <= tol.Rounding {
			continue
		}
		if !(b > 0) {
			return errBorderline
		}
		floats.Scale(1/b, row)
		varying = append(varying, i)
	}
	f.keepRows(varying)
	return nil
}

// clearColumn subtracts from each row of a the multiple of pivot, whose entry s is 1, that clears that entry.
// What cancels to rounding error becomes zero.
func clearColumn(a input.Matrix, pivot []float64, s int) {
	for i := range a.Rows {
		row := a.Row(i)
		factor := row[s]
		if factor == 0 {
			continue
		}
		for j, v := range pivot {
			old := row[j]
			if row[j] -= factor * v; math.Abs(row[j]) <= tol.Rounding*math.Abs(old) {
				row[j] = 0
			}
		}
	}
}

func (f *Frame) keepRows(rows []int) {
	f.A = Select(f.A, rows)
	for k, i := range rows {
		f.Origin[k] = f.Origin[i]
	}
	f.Origin = f.Origin[:len(rows)]
}

// shift moves the centre by the given free entries of u, and measures the rounding of the data there.
func (f *Frame) shift(s hrep.System, equalities input.Matrix, move []float64, dim int) {
	n := s.A.Cols
	u := make([]float64, n)
	for k, j := range f.free {
		u[j] = move[k]
	}
	for k, j := range f.tied {
		row := equalities.Row(k)
		if u[j] = row[n] - floats.Dot(row[:n], u); j < dim {
			f.ties.Rows, f.ties.Data = f.ties.Rows+1, append(f.ties.Data, row[:dim]...)
		}
	}
	reach := make([]float64, n)
	for j := range u {
		f.center[j] += u[j] * f.width[j]
		reach[j] = math.Abs(f.center[j]) + f.width[j]/4
	}
	f.Zero = OnPlane
	for _, i := range f.Origin {
		_, size := hrep.Dot(s.A.Row(i), reach)
		f.Zero = max(f.Zero, min(4*tol.Epsilon*size/math.Abs(twofold.Slack(s.B[i], s.A.Row(i), f.center)), coarselyOnPlane))
	}
}
