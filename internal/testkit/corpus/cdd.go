package corpus

import (
	"encoding/json"
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// CDD is an example file of cddlib, with the counts of its minimal other form.
type CDD struct {
	Name                     string
	Text                     []byte
	Vertices, Rays, Lines    int
	Inequalities, Equalities int
	IrredundantRows          int `json:"irredundant_rows"`
	Tolerance                float64
}

// CDDFiles returns the example files, by name.
func CDDFiles(t testing.TB) (files []CDD) {
	t.Helper()
	var all map[string]CDD
	require.NoError(t, json.Unmarshal(read(t, "cdd/want.json"), &all))
	for _, name := range slices.Sorted(maps.Keys(all)) {
		f := all[name]
		f.Name, f.Text = name, read(t, "cdd/"+name)
		if name == "sampleh8.ine" && f.Rays == 15 {
			// That is the number of lines that lrs prints, seven of which are the same ray.
			f.Rays = 9
		}
		files = append(files, f)
	}
	return files
}
