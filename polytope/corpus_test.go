package polytope_test

import (
	"bytes"
	"cmp"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/polytope"
)

// must returns a function that unwraps a result, and fails the test on an error.
func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		require.NoError(t, err)
		return value
	}
}

func fromShape(t *testing.T, s corpus.Shape) polytope.Set {
	t.Helper()
	if s.Vertices != nil {
		return must(polytope.NewV(s.Vertices.Matrix(), s.Rays.Matrix(), s.Lines.Matrix()))(t)
	}
	return must(must(polytope.NewH(s.A.Matrix(), s.B))(t).WithEqualities(s.Aeq.Matrix(), s.Beq))(t)
}

func rowsOf(m *mat.Dense) (rows [][]float64) {
	for i := 0; m != nil && i < m.RawMatrix().Rows; i++ {
		rows = append(rows, m.RawRowView(i))
	}
	return rows
}

// requireSamePoints compares two lists without regard to order.
func requireSamePoints(t *testing.T, want, got [][]float64, tolerance float64) {
	t.Helper()
	require.Len(t, got, len(want))
	for _, x := range want {
		require.True(t, slices.ContainsFunc(got, func(y []float64) bool {
			return floats.Distance(x, y, inf) <= tolerance*max(1, floats.Norm(x, inf))
		}), "%v is not among %v", x, got)
	}
}

// requireWanted checks all that a trap asks of a set.
func requireWanted(t *testing.T, trap corpus.Trap, s polytope.Set, o *polytope.Options) {
	t.Helper()
	want, tolerance := trap.Want, cmp.Or(trap.Want.Tol, 1e-9)
	structure := must(polytope.NewStructure(t.Context(), s, o))(t)
	h, v := structure.H(), structure.V()
	require.Equal(t, want.Empty, v.NumPoints() == 0)
	for count, got := range map[*int]int{
		want.Dim: must(polytope.AffineDim(t.Context(), s, o))(t), want.Facets: h.NumInequalities(), want.Equalities: h.NumEqualities(),
		want.NumVertices: v.NumPoints(), want.NumRays: v.NumRays(), want.NumLines: v.NumLines(),
	} {
		if count != nil {
			require.Equal(t, *count, got, "%v\n%v", h, v)
		}
	}
	if want.Vertices != nil {
		requireSamePoints(t, want.Vertices, rowsOf(v.Points()), tolerance)
	}
	if want.A != nil {
		require.True(t, must(polytope.Equal(t.Context(), h, must(polytope.NewH(want.A.Matrix(), want.B))(t), o))(t))
	}
	if want.Volume != nil {
		require.InDelta(t, *want.Volume, must(polytope.Volume(t.Context(), s, o))(t), tolerance*math.Max(1, *want.Volume))
	}
}

func TestTraps(t *testing.T) {
	ctx := t.Context()
	for op, run := range map[string]func(*testing.T, corpus.Trap, *polytope.Options) polytope.Set{
		"vertices": nil, "facets": nil, "volume": nil,
		"reduce": func(t *testing.T, trap corpus.Trap, o *polytope.Options) polytope.Set {
			p := fromTrap(t, trap)
			require.Equal(t, trap.Want.KeptRows, must(p.Irredundant(ctx, o))(t).Inequalities)
			return must(p.Reduce(ctx, o))(t)
		},
		"minkowski": func(t *testing.T, trap corpus.Trap, o *polytope.Options) polytope.Set {
			p, q := must(fromShape(t, trap.Input.P).ToV(ctx, o))(t), must(fromShape(t, trap.Input.Q).ToV(ctx, o))(t)
			return must(p.MinkowskiSum(ctx, q, o))(t)
		},
		"pontryagin": func(t *testing.T, trap corpus.Trap, o *polytope.Options) polytope.Set {
			return must(polytope.PontryaginDifference(ctx, fromShape(t, trap.Input.P), fromShape(t, trap.Input.Q), o))(t)
		},
	} {
		corpus.Traps(t, op, func(t *testing.T, trap corpus.Trap) {
			for _, method := range methods {
				o := &polytope.Options{Method: method}
				if run == nil {
					requireWanted(t, trap, fromShape(t, trap.Input.Shape), o)
				} else {
					requireWanted(t, trap, run(t, trap, o), o)
				}
			}
		})
	}
	corpus.Traps(t, "is_bounded", func(t *testing.T, trap corpus.Trap) {
		require.Equal(t, trap.Want.Bounded, must(polytope.IsBounded(ctx, fromTrap(t, trap), nil))(t))
	})
	corpus.Traps(t, "subset", func(t *testing.T, trap corpus.Trap) {
		require.Equal(t, trap.Want.Subset, must(polytope.Subset(ctx, fromShape(t, trap.Input.P), fromShape(t, trap.Input.Q), nil))(t))
	})
}

func TestCDDFiles(t *testing.T) {
	for _, file := range corpus.CDDFiles(t) {
		t.Run(file.Name, func(t *testing.T) {
			ctx, o := t.Context(), &polytope.Options{Tolerance: file.Tolerance}
			s := must(polytope.ReadCDD(bytes.NewReader(file.Text)))(t)
			if v, ok := s.(*polytope.V); ok {
				h := must(v.ToH(ctx, o))(t)
				require.Equal(t, [2]int{file.Inequalities, file.Equalities}, [2]int{h.NumInequalities(), h.NumEqualities()})
				back := must(h.ToV(ctx, o))(t)
				require.Equal(t, counts(must(v.Reduce(ctx, o))(t)), counts(back))
				require.True(t, must(polytope.Equal(ctx, v, back, o))(t))
				return
			}
			v := must(s.ToV(ctx, o))(t)
			require.Equal(t, [3]int{file.Vertices, file.Rays, file.Lines}, counts(v))
			reduced, back := must(s.(*polytope.H).Reduce(ctx, o))(t), must(v.ToH(ctx, o))(t)
			if file.IrredundantRows > 0 {
				require.Equal(t, file.IrredundantRows, reduced.NumInequalities())
			}
			require.Equal(t, counts(reduced), counts(back))
			require.True(t, must(polytope.Subset(ctx, v, s, o))(t))
			require.True(t, must(polytope.Subset(ctx, back, s, o))(t))
		})
	}
}

// counts returns the numbers of rows of each kind.
func counts(s polytope.Set) [3]int {
	if v, ok := s.(*polytope.V); ok {
		return [3]int{v.NumPoints(), v.NumRays(), v.NumLines()}
	}
	p := s.(*polytope.H)
	return [3]int{p.NumInequalities(), p.NumEqualities()}
}
