package corpus

import (
	"bytes"
	"encoding/json"
	"io"
	"testing"

	"github.com/stretchr/testify/require"
)

// Envelope returns the MPS file of the metabolic network iJO1366, two of its coordinates, and the vertices of its projection on those.
func Envelope(t testing.TB) (mps io.Reader, keep []int, vertices Rows) {
	t.Helper()
	var all struct {
		Want struct {
			Keep     []int
			Vertices Rows
		} `json:"ijo1366-envelope.mps"`
	}
	require.NoError(t, json.Unmarshal(read(t, "geometry/expected.json"), &all))
	return bytes.NewReader(read(t, "geometry/ijo1366-envelope.mps")), all.Want.Keep, all.Want.Vertices
}

// NoisyGrid returns the limits of a power grid, with rounding noise where zeros belong.
func NoisyGrid(t testing.TB) Shape {
	t.Helper()
	var grid struct {
		A, E Rows
		B, F []float64
	}
	require.NoError(t, json.Unmarshal(read(t, "geometry/grid-noise-slow.json"), &grid))
	return Shape{A: grid.A, B: grid.B, Aeq: grid.E, Beq: grid.F}
}
