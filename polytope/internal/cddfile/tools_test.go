package cddfile_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/internal/testkit/tools"
	"github.com/hedra-go/hedra/polytope"
)

func write(t testing.TB, s polytope.Set) string {
	t.Helper()
	var text strings.Builder
	require.NoError(t, polytope.WriteCDD(&text, s))
	return text.String()
}

// convert returns what a program makes of a file.
func convert(t *testing.T, program, text string) string {
	t.Helper()
	output, written := tools.Run(t, "set.in", text, program, "set.in")
	if strings.HasPrefix(program, "scdd") {
		return written("set.in.ext") + written("set.in.ine") + written("set.ext") + written("set.ine")
	}
	return output
}

func TestProgramsAgreeOnKeywords(t *testing.T) {
	for _, c := range keywordCases {
		for _, program := range strings.Fields(c.programs) {
			require.True(t, same(t, mustRead(t, c.text), mustRead(t, convert(t, program, c.text))), "%s\n%s", program, c.text)
		}
	}
}

// momentCurve makes lrs overflow its 64-bit integers, and with a large step its 128-bit ones too.
func momentCurve(step int) string {
	text := "V-representation\nbegin\n7 5 integer\n"
	for k := 1; k <= 7; k++ {
		x := int64(k * step)
		text += fmt.Sprintln(1, x, x*x, x*x*x, x*x*x*x)
	}
	return text + "end\n"
}

var smallSets = []string{
	"wedge\nH-representation\nbegin\n4 3 integer\n0 1 0\n0 0 1\n-1 1 1\n3 -1 1\nend\n",
	"pyramid\nbegin\n5 4 integer\n0 0 0 1\n1 1 0 -1\n1 -1 0 -1\n1 0 1 -1\n1 0 -1 -1\nend\n",
	"strip\nlinearity 1 3\nbegin\n3 4 rational\n0 1 0 0\n1/2 -1 0 0\n1 0 0 -1\nend\n",
	"empty\nbegin\n2 3 integer\n0 1 0\n-1 -1 0\nend\n",
	"cone\nbegin\n2 3 integer\n0 1 0\n0 1 1\nend\n",
	"square\nV-representation\nbegin\n5 3 integer\n1 0 0\n1 2 0\n1 0 2\n1 2 2\n1 1 1\nend\n",
	"flat\nV-representation\nbegin\n3 4 integer\n1 0 0 1\n1 2 0 1\n0 1 1 0\nend\n",
	momentCurve(9), momentCurve(5000),
}

// With any option, what lrs prints is read as the set that it was given, or refused as partial.
func TestOptionsOfLRS(t *testing.T) {
	whole := []string{
		"", "allbases", "cache 2", "debug 0 0", "estimates 2", "geometric", "incidence", "integervertices", "maxcobases 999",
		"maxdepth 99", "maxoutput 999", "mindepth 0", "printcobasis", "printcobasis 2", "printslack", "seed 3", "triangulation", "verbose", "volume",
	}
	partial := []string{
		"countonly", "maxcobases 1", "maxdepth 0", "maxdepth 1", "estimates 1\nmaxdepth 1", "maxoutput 1", "maxoutput 3", "mindepth 1", "truncate",
		"maximize 0 1 1 1 1", "minimize 0 1 1 1 1", "dualperturb\nminimize 0 1 1 1 1", "bound 1\nminimize 0 1 2 1 1",
	}
	refused := 0
	for _, text := range smallSets {
		want := mustRead(t, text)
		for k, option := range append(whole, partial...) {
			output := convert(t, "lrs", text+option+"\n")
			got, err := read(output)
			if err != nil && k >= len(whole) {
				require.ErrorContains(t, err, "partial", output)
				refused++
				continue
			}
			require.NoError(t, err, "%s\n%s", option, output)
			require.True(t, same(t, want, got), output)
		}
	}
	require.Greater(t, refused, 40)
	voronoi := mustRead(t, convert(t, "lrs", smallSets[5]+"voronoi\n")).(*polytope.V)
	require.Equal(t, [2]int{4, 4}, [2]int{voronoi.NumPoints(), voronoi.NumRays()})
	_, err := read(convert(t, "lrs", smallSets[0]+"restart 2 1 2 1 2 3\n"))
	require.ErrorContains(t, err, "partial")
}

func TestOutputOfOtherPrograms(t *testing.T) {
	for k, text := range smallSets {
		programs := []string{"scdd_gmp", "redcheck_gmp", "redund", "scdd", "redcheck"}
		switch {
		case strings.HasPrefix(text, "empty"):
			programs = []string{"scdd_gmp", "scdd"} // the others print no matrix
		case k >= len(smallSets)-2:
			programs = programs[:3] // floats can't hold these
		}
		for _, program := range programs {
			output := convert(t, program, text)
			require.True(t, same(t, mustRead(t, text), mustRead(t, output)), "%s\n%s", program, output)
		}
	}
}

// wildFloat has any size, and often many digits.
func wildFloat(rng *rand.Rand) float64 {
	switch rng.IntN(4) {
	case 0:
		return math.Float64frombits(rng.Uint64() &^ (1 << 52))
	case 1:
		return float64(rng.IntN(19)-9) * math.Pow(10, float64(rng.IntN(60)-30))
	}
	return rng.NormFloat64() * math.Pow(10, float64(rng.IntN(50)-25))
}

func TestFloatsComeBackAndFit(t *testing.T) {
	seeds.Run(t, 300, func(t *testing.T, rng *rand.Rand) {
		row := func() *mat.Dense { return mat.NewDense(1, 2, []float64{wildFloat(rng), wildFloat(rng)}) }
		h, err := polytope.NewH(row(), []float64{wildFloat(rng)})
		require.NoError(t, err)
		v, err := polytope.NewV(row(), row(), row())
		require.NoError(t, err)
		for _, s := range []polytope.Set{h, v} {
			text := write(t, s)
			want, _ := json.Marshal(s)
			got, _ := json.Marshal(mustRead(t, text))
			require.JSONEq(t, string(want), string(got), text)
			_, body, _ := strings.Cut(text, "begin")
			for _, word := range strings.Fields(body) {
				if x, ok := new(big.Rat).SetString(word); ok {
					require.True(t, x.Num().IsInt64() && (x.Denom().IsInt64() || x.Num().BitLen() == 1), text)
				}
			}
		}
	})
}

// A polygon with noise for its zeros, and with each row in a unit of its own, is the same to every program.
func TestProgramsReadOurFloats(t *testing.T) {
	seeds.Run(t, 6, func(t *testing.T, rng *rand.Rand) {
		const n = 8
		rows, scaled, b, scaledB := mat.NewDense(n, 2, nil), mat.NewDense(n, 2, nil), make([]float64, n), make([]float64, n)
		radius := math.Pow(10, -2.5*rng.Float64())
		for i := range n {
			sin, cos := math.Sincos(2 * math.Pi * float64(i) / n)
			if math.Abs(cos) < 1e-9 && rng.IntN(2) == 0 {
				cos *= cos
			}
			unit := []float64{1, 1, 1e-3, 1e-25, 1e25, 1e-200}[rng.IntN(6)] * (1 + rng.Float64())
			rows.SetRow(i, []float64{radius * cos, radius * sin})
			scaled.SetRow(i, []float64{unit * cos, unit * sin})
			b[i], scaledB[i] = radius*radius, unit*radius
		}
		want, err := polytope.NewH(rows, b)
		require.NoError(t, err)
		h, err := polytope.NewH(scaled, scaledB)
		require.NoError(t, err)
		v, err := polytope.NewV(rows, nil, nil)
		require.NoError(t, err)
		for _, pair := range [][2]polytope.Set{{want, h}, {v, v}} {
			for _, program := range []string{"scdd", "scdd_gmp", "lrs"} {
				text := write(t, pair[1])
				// scdd prints ten digits.
				equal, err := polytope.Equal(t.Context(), pair[0], mustRead(t, convert(t, program, text)), &polytope.Options{Tolerance: 1e-7})
				require.NoError(t, err)
				require.True(t, equal, "%s\n%s", program, text)
			}
		}
	})
}
