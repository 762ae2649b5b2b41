package mplp_test

import (
	"encoding/json"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/internal/testkit/stated"
	"github.com/hedra-go/hedra/mplp"
)

// requireSameFields compares two values field by field, so that a field which the file lacks is noticed.
func requireSameFields(t *testing.T, want, got reflect.Value) {
	t.Helper()
	switch {
	case want.Kind() == reflect.Struct:
		for i := range want.NumField() {
			requireSameFields(t, want.Field(i), got.Field(i))
		}
	case want.Kind() == reflect.Slice:
		require.Equal(t, want.Len(), got.Len())
		for i := range want.Len() {
			requireSameFields(t, want.Index(i), got.Index(i))
		}
	case want.Kind() == reflect.Interface && !want.IsNil():
		require.True(t, mat.Equal(want.Interface().(mat.Matrix), got.Interface().(mat.Matrix)))
	default:
		a, _ := json.Marshal(want.Interface())
		b, _ := json.Marshal(got.Interface())
		require.Equal(t, string(a), string(b))
	}
}

func requireRoundTrip[T mplp.MPC | mplp.Problem](t *testing.T, want *T) {
	t.Helper()
	data, err := json.Marshal(want)
	require.NoError(t, err)
	var got T
	require.NoError(t, json.Unmarshal(data, &got))
	requireSameFields(t, reflect.ValueOf(*want), reflect.ValueOf(got))
}

func TestProblemsSurviveJSON(t *testing.T) {
	seeds.Run(t, 50, func(t *testing.T, rng *rand.Rand) {
		requireRoundTrip(t, stated.Random(rng))
		requireRoundTrip(t, stated.RandomHybrid(rng))
		p := degenerateProblem(rng)
		requireRoundTrip(t, p)
		costs["quadratic"](rng, p)
		p.Binary = []int{0}
		requireRoundTrip(t, p)
	})
}

func TestProblemFilesOfVersion1(t *testing.T) {
	var m mplp.MPC
	var p mplp.Problem
	storedMPC := string(golden(t, "mpc"))
	require.NoError(t, m.UnmarshalJSON([]byte("\ufeff"+storedMPC)))
	require.NoError(t, p.UnmarshalJSON(golden(t, "problem")))
	plan, err := m.Solve(t.Context(), []float64{0, 1.5}, nil)
	require.NoError(t, err)
	require.InDelta(t, 0.25, plan.Cost, 1e-12)
	s, err := mplp.Solve(t.Context(), &p, nil)
	require.NoError(t, err)
	y, err := s.Optimizer(nil, []float64{0.3})
	require.NoError(t, err)
	require.Equal(t, []float64{1}, y)

	for message, change := range map[string][2]string{
		"newer release":  {`"version":1`, `"version":2`},
		"a[1] has":       {`"a":[[1]]`, `"a":[[1],[]]`},
		"norm is":        {`"quadratic"`, `"2"`},
		"Horizon is 0":   {`"horizon":2`, `"horizon":0`},
		"tracking":       {`"track"`, `"tracking"`},
		"has length 1, ": {`[-1,1]`, `[-1]`},
	} {
		err := m.UnmarshalJSON([]byte(strings.Replace(storedMPC, change[0], change[1], 1)))
		require.ErrorIs(t, err, mplp.ErrInvalid, message)
		require.ErrorContains(t, err, message)
		require.Equal(t, 2, m.Horizon)
	}
}

func FuzzProblemFiles(f *testing.F) {
	f.Add(golden(f, "mpc"))
	f.Add(golden(f, "problem"))
	f.Fuzz(func(t *testing.T, data []byte) {
		var m mplp.MPC
		var p mplp.Problem
		if m.UnmarshalJSON(data) == nil && m.Horizon > 0 {
			requireRoundTrip(t, &m)
		}
		if p.UnmarshalJSON(data) == nil && p.C != nil {
			requireRoundTrip(t, &p)
		}
	})
}
