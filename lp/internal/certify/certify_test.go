package certify

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/sparse"
)

// claim is an engine that says what it is told to.
type claim struct {
	basis     []sparse.Status
	x, y, ray []float64
}

func (c claim) Basis() []sparse.Status { return c.basis }
func (c claim) Point(x []float64) bool { copy(x, c.x); return true }
func (c claim) Duals(y []float64)      { copy(y, c.y) }
func (c claim) Farkas(y []float64)     { copy(y, c.y) }
func (c claim) Ray(ray []float64)      { copy(ray, c.ray) }
func (claim) Unit(int) float64         { return 1 }
func (claim) DualUnit(int) float64     { return 1 }

// read returns the proof of a claim about the least cost·x with x[0] + x[1] ≥ 2 and 0 ≤ x ≤ upper.
func read(c claim, upper float64, cost ...float64) *Proof {
	m := &sparse.Model{Cost: cost, Lower: []float64{0, 0, 2}, Upper: []float64{upper, upper, math.Inf(1)}}
	m.Rows = sparse.Matrix{Start: []int{0, 2}, Entries: []sparse.Entry{{Index: 0, Value: 1}, {Index: 1, Value: 1}}}
	m.Columns.Transpose(&m.Rows, 2)
	c.basis = []sparse.Status{sparse.Basic, sparse.AtLower, sparse.AtLower}
	p := new(Proof)
	p.Reset(m, c, 1e-9)
	p.ReadPoint()
	return p
}

func TestOnlyTrueClaimsPass(t *testing.T) {
	inf := math.Inf(1)
	for x, want := range map[float64]bool{2: true, 2 - 1e-10: true, 2 - 1e-8: false, 3: false, math.NaN(): false} {
		require.Equal(t, want, read(claim{x: []float64{x, 0}}, inf, 1, 3).Feasible(), x)
	}
	require.True(t, read(claim{y: []float64{1}}, inf, 1, 3).Optimal())
	require.False(t, read(claim{y: []float64{1 + 1e-8}}, inf, 1, 3).Optimal())
	require.False(t, read(claim{y: []float64{3}}, inf, 3, 1).Optimal(), "a reduced cost has the wrong sign")

	for upper, want := range map[float64]bool{0.9: true, 1 - 1e-11: false, 1: false, inf: false} {
		require.Equal(t, want, read(claim{x: []float64{2, 0}, y: []float64{1}}, upper, 1, 3).Infeasible(false), upper)
	}
	require.True(t, read(claim{ray: []float64{1, 0}}, inf, -1, 3).Unbounded())
	require.False(t, read(claim{ray: []float64{1, 0}}, 5, -1, 3).Unbounded())
	require.False(t, read(claim{ray: []float64{1, 1}}, inf, -1, 1-1e-12).Unbounded())
}
