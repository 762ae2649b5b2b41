package cluster

import (
	"bytes"
	"encoding/json"
	"math"
	"reflect"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/graph/coder"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
)

// Beam's own coders would drop the unexported fields of matrices, sets and rationals. These keep every bit. They
// carry elements between the stages of one pipeline, and are no stored format.
func init() {
	beam.RegisterCoder(reflect.TypeFor[*mplp.Region](), encodeRegion, decodeRegion)
	beam.RegisterCoder(reflect.TypeFor[*polytope.Generator](), encodeGenerator, decodeGenerator)
	beam.RegisterCoder(reflect.TypeFor[*polytope.Facet](), encodeFacet, decodeFacet)
}

func encodeGenerator(g *polytope.Generator) ([]byte, error) { return json.Marshal(g) }
func encodeFacet(f *polytope.Facet) ([]byte, error)         { return json.Marshal(f) }

func decodeGenerator(data []byte) (g *polytope.Generator, err error) {
	err = json.Unmarshal(data, &g)
	return g, err
}

func decodeFacet(data []byte) (f *polytope.Facet, err error) {
	err = json.Unmarshal(data, &f)
	return f, err
}

// flatRegion is a region in types that Beam codes. Matrices are by rows, with a column for each parameter.
type flatRegion struct {
	A, B, AEq, BEq                          []float64
	Gain, Offset, CostHessian, CostGradient []float64
	CostOffset                              float64
	Dual, DualGain                          []float64
	Neighbors, Adjacent, Basis, Modes       []int
	Parameters                              int
}

var (
	encodeFlat = mustCode(coder.RowEncoderForStruct(reflect.TypeFor[flatRegion]()))
	decodeFlat = mustCode(coder.RowDecoderForStruct(reflect.TypeFor[flatRegion]()))
)

func mustCode[F any](f F, err error) F {
	if err != nil {
		panic(err)
	}
	return f
}

func encodeRegion(r *mplp.Region) ([]byte, error) {
	a, b := r.Polytope.Inequalities()
	aEq, bEq := r.Polytope.Equalities()
	flat := flatRegion{
		A: entries(a), B: b, AEq: entries(aEq), BEq: bEq, Gain: entries(r.Gain), Offset: r.Offset,
		CostGradient: r.CostGradient, CostOffset: r.CostOffset, Dual: r.Dual, DualGain: entries(r.DualGain),
		Neighbors: r.Neighbors, Adjacent: r.Adjacent, Basis: r.Basis, Modes: r.Modes, Parameters: r.Polytope.Dim(),
	}
	if r.CostHessian != nil {
		flat.CostHessian = entries(mat.DenseCopyOf(r.CostHessian))
	}
	var buffer bytes.Buffer
	err := encodeFlat(flat, &buffer)
	return buffer.Bytes(), err
}

func entries(m *mat.Dense) (all []float64) {
	for i := 0; m != nil && i < m.RawMatrix().Rows; i++ {
		all = append(all, m.RawRowView(i)...)
	}
	return all
}

func decodeRegion(data []byte) (*mplp.Region, error) {
	decoded, err := decodeFlat(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	flat, _ := decoded.(flatRegion)
	matrix := func(all []float64) *mat.Dense {
		if len(all) == 0 {
			return nil
		}
		return mat.NewDense(len(all)/flat.Parameters, flat.Parameters, all)
	}
	r := &mplp.Region{
		Gain: matrix(flat.Gain), Offset: flat.Offset, CostGradient: flat.CostGradient, CostOffset: flat.CostOffset,
		Dual: flat.Dual, DualGain: matrix(flat.DualGain), Neighbors: flat.Neighbors, Adjacent: flat.Adjacent, Basis: flat.Basis, Modes: flat.Modes,
	}
	if len(flat.CostHessian) > 0 {
		r.CostHessian = mat.NewSymDense(flat.Parameters, flat.CostHessian)
	}
	if len(flat.B) > 0 {
		r.Polytope, err = polytope.NewH(matrix(flat.A), flat.B)
	} else {
		r.Polytope, err = polytope.Box(nil, slices.Repeat([]float64{math.Inf(1)}, flat.Parameters))
	}
	if err == nil && len(flat.BEq) > 0 {
		r.Polytope, err = r.Polytope.WithEqualities(matrix(flat.AEq), flat.BEq)
	}
	return r, err
}
