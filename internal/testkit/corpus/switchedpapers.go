package corpus

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// SequenceExample is an example of Wu and He (2020): K steps from A.
type SequenceExample struct {
	Matrices  Family
	A         []float64
	K         int
	Objective string
	Want      struct {
		Value      float64
		FinalState []float64 `json:"final_state"`
	}
}

// SequenceExamples runs a subtest on each.
func SequenceExamples(t *testing.T, test func(*testing.T, SequenceExample)) {
	t.Helper()
	paperExamples(t, "wu-he-", test)
}

// RobustExample is an example of Ahmadi and Günlük (2018): the least C·x that stays in Ax ≤ B under G.
type RobustExample struct {
	A    Rows
	B, C []float64
	G    Family
	// L is the path-complete level, or 0 for one matrix.
	L    int
	Want struct {
		Lower []float64 `json:"lower_by_r"`
		Upper []float64 `json:"upper_by_r"`
		Value float64
	}
}

// RobustExamples runs a subtest on each.
func RobustExamples(t *testing.T, test func(*testing.T, RobustExample)) {
	t.Helper()
	paperExamples(t, "rdo-", test)
}

// paperExamples runs a subtest on each example whose name starts with prefix.
func paperExamples[T any](t *testing.T, prefix string, test func(*testing.T, T)) {
	t.Helper()
	var all map[string]json.RawMessage
	require.NoError(t, json.Unmarshal(read(t, "papers.json"), &all))
	maps.DeleteFunc(all, func(name string, _ json.RawMessage) bool { return !strings.HasPrefix(name, prefix) })
	require.NotEmpty(t, all, "no example %s*", prefix)
	for _, name := range slices.Sorted(maps.Keys(all)) {
		var example T
		require.NoError(t, json.Unmarshal(all[name], &example))
		t.Run(name, func(t *testing.T) { test(t, example) })
	}
}
