package corpus

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/require"
)

// MeasuredSet is a set in floats with noise: the points P, or the x with Ax ≤ B.
type MeasuredSet struct {
	Name string
	A, P Rows
	B    []float64
	// Want is zero where the file says nothing.
	Want struct {
		Points       int
		ExactFVector []int `json:"exact_fvector"`
	}
}

// Measured returns the sets of the geometry folder that are to be converted in floats.
func Measured(t testing.TB) (sets []MeasuredSet) {
	t.Helper()
	for _, name := range []string{
		"cone-extra-vertices-9", "cone-extra-vertices-foot", "cone-slow-222", "fvector-4d",
		"hull-misses-own-points", "mesh-open-obj", "mesh-open-stl", "reach-set-vertices-hang",
	} {
		s := MeasuredSet{Name: name}
		require.NoError(t, json.Unmarshal(read(t, "geometry/"+name+".json"), &s))
		sets = append(sets, s)
	}
	return sets
}

// Standard is a polytope in the format of cddlib, with the number of rows of its other form.
type Standard struct {
	Name string
	Text []byte
	Rows int
}

// StandardConversions returns the eight files of the geometry folder that are to be converted exactly, the hardest last.
func StandardConversions(t testing.TB) (files []Standard) {
	t.Helper()
	var want map[string]struct{ Facets, Vertices json.RawMessage }
	require.NoError(t, json.Unmarshal(read(t, "geometry/expected.json"), &want))
	for _, name := range []string{"cut6.ext", "metric6.ine", "perm8.ine", "random80x8.ine", "lop6.ext", "cyclic24x12.ext", "bell34.ext", "cut7.ext"} {
		file := Standard{Name: name, Text: read(t, "geometry/"+name)}
		require.NoError(t, json.Unmarshal(append(want[name].Facets, want[name].Vertices...), &file.Rows))
		files = append(files, file)
	}
	return files
}
