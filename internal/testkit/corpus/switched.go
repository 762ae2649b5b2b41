package corpus

import (
	"encoding/json"
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

// Family is a list of matrices as the files hold it.
type Family []Rows

// Matrices returns f as matrices.
func (f Family) Matrices() []mat.Matrix {
	matrices := make([]mat.Matrix, len(f))
	for i, rows := range f {
		matrices[i] = rows.Matrix()
	}
	return matrices
}

// Switching is an instance of Wu and He (2020), with the logarithm of its greatest 2-norm.
type Switching struct {
	Name      string
	Matrices  Family
	A         []float64
	K         int
	Log10Norm float64 `json:"log10_norm"`
}

// SwitchingInstances returns the instances in order of name.
func SwitchingInstances(t testing.TB) []Switching {
	t.Helper()
	var all map[string]Switching
	require.NoError(t, json.Unmarshal(read(t, "switching.json"), &all))
	var list []Switching
	for _, name := range slices.Sorted(maps.Keys(all)) {
		instance := all[name]
		instance.Name = name
		list = append(list, instance)
	}
	require.NotEmpty(t, list)
	return list
}
