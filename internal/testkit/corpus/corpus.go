// Package corpus reads, for tests, the reference problems in the folder that the
// environment variable HEDRA_CORPUS names. Without it those tests are skipped.
package corpus

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

func read(t testing.TB, name string) []byte {
	t.Helper()
	dir := os.Getenv("HEDRA_CORPUS")
	if dir == "" {
		t.Skip("HEDRA_CORPUS is not set")
	}
	data, err := os.ReadFile(filepath.Join(dir, name))
	require.NoError(t, err)
	return data
}

// Rows is a matrix as the files hold it.
type Rows [][]float64

// Matrix returns r as a matrix, or nil if it has no rows.
func (r Rows) Matrix() mat.Matrix {
	if len(r) == 0 {
		return nil
	}
	return mat.NewDense(len(r), len(r[0]), slices.Concat(r...))
}

// Shape is a set in either form.
type Shape struct {
	A, Aeq                Rows
	B, Beq                []float64
	Vertices, Rays, Lines Rows
}

// Trap is a small input of a kind that has broken other libraries. Pointers are nil where
// it asks nothing.
type Trap struct {
	ID    string
	Input struct {
		Shape
		C    []float64
		P, Q Shape
	}
	Want struct {
		Shape
		Status                 string
		Value, Radius, Tol     float64
		Center                 []float64
		Empty, Bounded, Subset bool
		Dim                    *int
		Volume                 *float64
		Facets                 *int  `json:"n_facets"`
		Equalities             *int  `json:"n_equalities"`
		NumVertices            *int  `json:"n_vertices"`
		NumRays                *int  `json:"n_rays"`
		NumLines               *int  `json:"n_lines"`
		KeptRows               []int `json:"kept_rows"`
	}
}

// Traps runs a subtest on each trap for the given operation.
func Traps(t *testing.T, op string, test func(*testing.T, Trap)) {
	t.Helper()
	var all []json.RawMessage
	require.NoError(t, json.Unmarshal(read(t, "traps.json"), &all))
	found := false
	for _, raw := range all {
		var head struct{ Op string }
		if require.NoError(t, json.Unmarshal(raw, &head)); head.Op != op {
			continue
		}
		var trap Trap
		require.NoError(t, json.Unmarshal(raw, &trap))
		t.Run(trap.ID, func(t *testing.T) { test(t, trap) })
		found = true
	}
	require.True(t, found, "no trap for %s", op)
}

// MPC is an example of Jones (2005), with Q = R = I, |x| ≤ XMax and |u| ≤ UMax.
type MPC struct {
	A, B       Rows
	N          int
	XMax, UMax float64
	Norm       string
	Want       struct {
		FeasibleSet struct {
			Facets int
			Volume float64
		} `json:"feasible_set"`
		Samples []struct {
			X    []float64
			Cost *float64 // nil for an infeasible state
		}
	}
}

// MPCs runs a subtest on each example whose name starts with prefix.
func MPCs(t *testing.T, prefix string, test func(*testing.T, MPC)) {
	t.Helper()
	var all map[string]json.RawMessage
	require.NoError(t, json.Unmarshal(read(t, "papers.json"), &all))
	var names []string
	for name := range all {
		if strings.HasPrefix(name, prefix) {
			names = append(names, name)
		}
	}
	require.NotEmpty(t, names, "no example %s*", prefix)
	slices.Sort(names)
	for _, name := range names {
		var example MPC
		require.NoError(t, json.Unmarshal(all[name], &example))
		t.Run(name, func(t *testing.T) { test(t, example) })
	}
}
