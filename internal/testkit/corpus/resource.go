package corpus

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

// Allocation is an instance of Wu, Nip and He, with 0 ≤ x ≤ Upper.
type Allocation struct {
	Cost        string
	Upper       []int64
	PrefixLower []int64 `json:"prefix_lower"`
	PrefixUpper []int64 `json:"prefix_upper"`
	A, B        []float64
	WantCost    float64 `json:"want_cost"`
}

// Allocations runs a subtest on each file in allocation/.
func Allocations(t *testing.T, test func(*testing.T, Allocation)) {
	t.Helper()
	dir := os.Getenv("HEDRA_CORPUS")
	if dir == "" {
		t.Skip("HEDRA_CORPUS is not set")
	}
	names, err := filepath.Glob(filepath.Join(dir, "allocation", "*.json"))
	require.NoError(t, err)
	require.NotEmpty(t, names)
	for _, path := range names {
		name := filepath.Base(path)
		var a Allocation
		require.NoError(t, json.Unmarshal(read(t, filepath.Join("allocation", name)), &a))
		t.Run(name, func(t *testing.T) { test(t, a) })
	}
}
