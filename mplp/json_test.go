package mplp_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/mplp"
)

func marshal(t testing.TB, v json.Marshaler) []byte {
	t.Helper()
	data, err := json.Marshal(v)
	require.NoError(t, err)
	return data
}

var outcomes = []error{nil, mplp.ErrOutside, mplp.ErrInfeasible, mplp.ErrUnbounded, mplp.ErrLimit, context.Canceled}

func requireSameOutcome(t *testing.T, want, got error) {
	t.Helper()
	for _, kind := range outcomes {
		require.Equal(t, errors.Is(want, kind), errors.Is(got, kind), "%v and %v", want, got)
	}
}

// requireSameSolution compares all that two solutions say, bit for bit.
func requireSameSolution(t *testing.T, want, got *mplp.Solution, points [][]float64) {
	t.Helper()
	require.Equal(t, marshal(t, want), marshal(t, got))
	require.Equal(t, regionsOf(t, want), regionsOf(t, got))
	require.Equal(t, want.Farkas(), got.Farkas())
	require.Equal(t, want.Ray(), got.Ray())
	set, verdict := want.FeasibleSet(t.Context())
	loaded, err := got.FeasibleSet(t.Context())
	requireSameOutcome(t, verdict, err)
	require.Equal(t, set, loaded)
	for _, x := range points {
		y, verdict := want.Optimizer(nil, x)
		loaded, err := got.Optimizer(nil, x)
		requireSameOutcome(t, verdict, err)
		require.Equal(t, y, loaded)
		cost, _ := want.Cost(x)
		same, _ := got.Cost(x)
		require.Equal(t, cost, same)
	}
}

func TestSolutionsSurviveJSON(t *testing.T) {
	seeds.Run(t, 200, func(t *testing.T, rng *rand.Rand) {
		p := degenerateProblem(rng)
		if vary := costs[[]string{"", "quadratic", "cost only", "cost and bounds"}[rng.IntN(4)]]; vary != nil {
			vary(rng, p)
		}
		s, _ := mplp.Solve(t.Context(), p, &mplp.Options{MaxRegions: 2 * (rng.IntN(5) / 4)})
		loaded := new(mplp.Solution)
		require.NoError(t, json.Unmarshal(marshal(t, s), loaded))
		requireSameSolution(t, s, loaded, probes(t, rng, s, 20))
	})
}

func TestControllersSurviveJSON(t *testing.T) {
	seeds.Run(t, 20, func(t *testing.T, rng *rand.Rand) {
		full := anyLaw(t, rng)
		points := probes(t, rng, full.Solution(), 50)
		for _, c := range []*mplp.Controller{full, shrink(t, full)} {
			loaded := new(mplp.Controller)
			require.NoError(t, json.Unmarshal(marshal(t, c), loaded))
			require.Equal(t, marshal(t, c), marshal(t, loaded))
			require.Equal(t, c.Solution() == nil, loaded.Solution() == nil)
			for _, x := range points {
				want, verdict := c.Control(nil, x)
				got, err := loaded.Control(nil, x)
				require.Equal(t, verdict, err)
				require.Equal(t, want, got)
			}
		}
	})
}

func TestSliversSurviveJSONAndShrinking(t *testing.T) {
	seeds.Run(t, 2, func(t *testing.T, rng *rand.Rand) {
		a, b := systems["fast decay"](rng, 3, 1)
		c := explicit(t, jones.Regulator(a, b, 5, mplp.InfNorm, 5, 1))
		small := new(mplp.Controller)
		require.NoError(t, json.Unmarshal(marshal(t, c), small))
		require.NoError(t, json.Unmarshal(marshal(t, shrink(t, small)), small))
		requireSameInputs(t, c, small, probes(t, rng, c.Solution(), 200))
	})
}

// The files of version 1 are never written again: every release must read them.
func golden(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name+"-v1.json"))
	require.NoError(t, err)
	return data
}

// rotating has the cost θ·y over a square, so its optimiser jumps from corner to corner.
func rotating() *mplp.Problem {
	a, b := jones.Cube(2, 1).Inequalities()
	return &mplp.Problem{C: []float64{0, 0}, A: a, B: b, F: mat.NewDiagDense(2, []float64{1, 1})}
}

func TestGoldenFilesOfVersion1(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for name, m := range map[string]*mplp.MPC{
		"linear": jones.DoubleIntegrator(2), "quadratic": quadratic(jones.DoubleIntegrator(3)), "shrunk": quadratic(jones.DoubleIntegrator(5)),
	} {
		c, loaded := explicit(t, m), new(mplp.Controller)
		require.NoError(t, json.Unmarshal(golden(t, name), loaded))
		require.JSONEq(t, string(golden(t, name)), string(marshal(t, loaded)))
		points := probes(t, rng, c.Solution(), 100)
		requireSameInputs(t, c, loaded, points)
		for _, x := range points {
			if want, err := c.Cost(x); err == nil && name != "shrunk" {
				got, err := loaded.Cost(x)
				require.NoError(t, err)
				require.InDelta(t, want, got, 1e-9)
			}
		}
	}
	var s mplp.Solution
	require.NoError(t, json.Unmarshal(golden(t, "cost"), &s))
	require.JSONEq(t, string(golden(t, "cost")), string(marshal(t, &s)))
	y, err := s.Optimizer(nil, []float64{2, -3})
	require.NoError(t, err)
	require.Equal(t, []float64{-1, 1}, y)
	fresh, err := mplp.Solve(t.Context(), rotating(), nil)
	require.NoError(t, err)
	for i, r := range regionsOf(t, &s) {
		theta, _ := inner(t, r, -1)
		want, err := fresh.Optimizer(nil, theta)
		require.NoError(t, err)
		require.Equal(t, want, r.Offset, i)
	}

	require.NoError(t, json.Unmarshal(golden(t, "infeasible"), &s))
	require.ErrorIs(t, errorOf(s.Locate([]float64{0})), mplp.ErrOutside)
	require.Len(t, s.Farkas(), 2)
}

func TestGoldenFileOfVersion2(t *testing.T) {
	data, err := os.ReadFile("testdata/quadratic-v2.json")
	require.NoError(t, err)
	m, loaded := quadratic(jones.DoubleIntegrator(2)), new(mplp.Controller)
	m.R = matrix([][]float64{{0.1}})
	require.NoError(t, json.Unmarshal(data, loaded))
	require.JSONEq(t, string(data), string(marshal(t, loaded)))
	c := explicit(t, m)
	points := probes(t, rand.New(rand.NewPCG(1, 1)), c.Solution(), 100)
	requireSameInputs(t, c, loaded, points)
	for _, x := range points {
		want, _ := c.Cost(x)
		got, _ := loaded.Cost(x)
		require.InDelta(t, want, got, 1e-9)
	}
	for _, damage := range [][3]string{
		{`"version":2`, `"version":1`, "needs version 2"}, {`"linear":[`, `"linear":[0,`, "cost.linear"},
		{`"correction":[[`, `"correction":[[0,`, "cost.correction"}, {`"steepness"`, `"costOffset":0,"steepness"`, "no cost of its own"},
	} {
		require.ErrorContains(t, loaded.UnmarshalJSON([]byte(strings.Replace(compact(t, data), damage[0], damage[1], 1))), damage[2])
	}
}

func compact(t testing.TB, data []byte) string {
	t.Helper()
	var b bytes.Buffer
	require.NoError(t, json.Compact(&b, data))
	return b.String()
}

var checksumField = regexp.MustCompile(`,"checksum":"\w+"`)

func TestDamagedFiles(t *testing.T) {
	good := compact(t, golden(t, "linear"))
	c := new(mplp.Controller)
	require.NoError(t, c.UnmarshalJSON([]byte("\ufeff"+checksumField.ReplaceAllString(good, ""))))
	for _, damage := range [][3]string{
		{`"version":1`, `"version":3,"more":[]`, "newer release"},
		{`"version":1,`, ``, "version is missing"},
		{`Controller`, `Solution`, "format is"},
		{`"status":"solved"`, `"status":"limit"`, "status is"},
		{`"parameters":2`, `"parameters":3`, "center has length 2, want 3"},
		{`"parameters":2`, `"parameters":"2"`, "parameters can't take"},
		{`"inputs":1`, `"inputs":99`, "inputs is 99"},
		{`"inputs":1`, `"inputs":1,"output":1`, "unknown field"},
		{`"tolerance":[^,]*`, `"tolerance":0`, "tolerance is"},
		{`"unit":\[[^,]*`, `"unit":[0`, "unit must be positive"},
		{`"constraints":\d+`, `"constraints":1`, "basis["},
		{`"neighbors":\[[^,]*`, `"neighbors":[999`, "neighbors[0] is 999"},
		{`"neighbors":\[[^,]*`, `"neighbors":[-2`, "neighbors[0] is -2"},
		{`"neighbors":\[[^,]*,`, `"neighbors":[`, "neighbors"},
		{`"neighbors":\[\d+`, `"neighbors":[-1`, "not the reverse"},
		{`"point":\[[^,]*`, `"point":[100`, "point"},
		{`"gain":\[\[[^,]*`, `"gain":[[null`, "null is no value"},
		{`"gain":\[\[[^,]*`, `"gain":[[1e999`, "gain can't take"},
		{`"gain":\[\[[^,]*`, `"gain":[[0.123`, "checksum"},
		{`"gain":\[\[[^,]*,`, `"gain":[[`, "gain[0] has length 1"},
		{`,"costOffset":[^,]*`, ``, "costOffset is missing"},
		{`"steepness":[^,]*`, `"steepness":-1`, "steepness is"},
		{`"regions":.*\]`, `"regions":[]`, "0 regions"},
		{`^.*$`, `[]`, "want an object"},
		{`^.`, "\xff\xfe{\x00", "UTF-16"},
	} {
		at := regexp.MustCompile(damage[0]).FindStringIndex(good)
		err := c.UnmarshalJSON([]byte(good[:at[0]] + damage[1] + good[at[1]:]))
		require.ErrorIs(t, err, mplp.ErrInvalid, damage)
		require.ErrorContains(t, err, damage[2])
	}
	for end := 0; end < len(good); end += 37 {
		require.ErrorContains(t, c.UnmarshalJSON([]byte(good[:end])), "cut short")
	}
	huge := strings.Replace(compact(t, golden(t, "infeasible")), `"parameters":1`, `"parameters":1000000`, 1)
	require.ErrorIs(t, new(mplp.Solution).UnmarshalJSON([]byte(huge)), mplp.ErrLimit)
	require.NoError(t, c.UnmarshalJSON([]byte("null")))
	require.Equal(t, good, string(marshal(t, c)), "a failed read changes nothing")
	require.ErrorIs(t, (*mplp.Controller)(nil).UnmarshalJSON([]byte(good)), mplp.ErrInvalid)
	require.ErrorIs(t, (*mplp.Solution)(nil).UnmarshalJSON([]byte(good)), mplp.ErrInvalid)
}

// exercise loads data, and if that works, calls all that a law offers.
func exercise(t *testing.T, data []byte) {
	t.Helper()
	s, c := new(mplp.Solution), new(mplp.Controller)
	if c.UnmarshalJSON(data) == nil && c.Dim() > 0 {
		require.NoError(t, c.WriteC(io.Discard, "law"))
		require.NoError(t, new(mplp.Controller).UnmarshalJSON(marshal(t, c)))
		s = c.Solution()
	} else if err := s.UnmarshalJSON(data); err != nil {
		require.True(t, errors.Is(err, mplp.ErrInvalid) || errors.Is(err, mplp.ErrLimit), err)
		return
	}
	small, _ := c.Shrink(t.Context(), nil)
	diagram, _ := s.PowerDiagram(t.Context())
	_, _ = s.FeasibleSet(t.Context())
	s.Farkas()
	rng, x := rand.New(rand.NewPCG(1, 1)), make([]float64, max(s.Dim(), c.Dim()))
	for i := range max(s.NumRegions(), c.NumRegions()) + 1 {
		for j := range x {
			x[j] = 3 * rng.NormFloat64()
		}
		_, _ = s.Region(i)
		_, _ = c.Region(i)
		_, _ = s.Cost(x)
		_, _ = small.Control(nil, x)
		_, _, _ = c.ControlFrom(nil, x, i)
		_, _, _ = diagram.Locate(x)
		if y, _, err := s.OptimizerFrom(nil, x, i); err == nil {
			require.NotEmpty(t, y)
		}
	}
}

// unchecked returns the golden files without their checksums, so that changes get further.
func unchecked(t testing.TB) (files []string) {
	for _, name := range []string{"linear", "quadratic", "shrunk", "cost", "infeasible"} {
		files = append(files, checksumField.ReplaceAllString(compact(t, golden(t, name)), ""))
	}
	return files
}

func TestChangedNumbersDoNoHarm(t *testing.T) {
	files, number := unchecked(t), regexp.MustCompile(`-?\d[\d.e+-]*`)
	values := strings.Fields("0 1 2 3 7 -1 -2 0.5 1e308 -1e308 1e-308 1e150 5e-324 2147483647")
	seeds.Run(t, 150, func(t *testing.T, rng *rand.Rand) {
		text := files[rng.IntN(len(files))]
		for range 1 + rng.IntN(3) {
			places := number.FindAllStringIndex(text, []int{20, -1, -1}[rng.IntN(3)])
			at := places[rng.IntN(len(places))]
			text = text[:at[0]] + values[rng.IntN(len(values))] + text[at[1]:]
		}
		exercise(t, []byte(text))
	})
}

func FuzzLawJSON(f *testing.F) {
	for _, text := range unchecked(f) {
		f.Add([]byte(text))
	}
	f.Fuzz(exercise)
}

func TestTheManualsFileLoads(t *testing.T) {
	page, err := os.ReadFile("../docs/laws.md")
	require.NoError(t, err)
	var c mplp.Controller
	require.NoError(t, json.Unmarshal(regexp.MustCompile("(?s)```json(.*?)```").FindSubmatch(page)[1], &c))
	for x, want := range map[float64]float64{-2: 1, -0.5: 0.5, 1: -1} {
		u, err := c.Control(nil, []float64{x})
		require.NoError(t, err)
		require.Equal(t, []float64{want}, u)
	}
	require.ErrorIs(t, errorOf(c.Control(nil, []float64{1.1})), mplp.ErrOutside)
}
