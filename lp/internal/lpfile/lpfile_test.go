package lpfile_test

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/internal/testkit/tools"
	"github.com/hedra-go/hedra/lp"
)

var inf = math.Inf(1)

const sample = `\Problem name: sample
Maximize
 profit: 3 x + 2 y - 0.5 z + 7
Subject To
 labour: x + y + z <= 4
 mix: -2 <= x - y <= 25
 x + 2 z = 1
Bounds
 x <= 3
 -1 <= y <= 1e30
 z free
Generals
 y
End
`

func matrix(t testing.TB, rows, cols int, data ...float64) *lp.SparseMatrix {
	var entries []lp.Triplet
	for k, v := range data {
		if v != 0 {
			entries = append(entries, lp.Triplet{Row: k / cols, Col: k % cols, Value: v})
		}
	}
	a, err := lp.NewSparseMatrix(rows, cols, entries)
	require.NoError(t, err)
	return a
}

func sampleModel(t testing.TB) *lp.Model {
	return &lp.Model{
		Problem: lp.Problem{
			C: []float64{3, 2, -0.5}, Offset: 7, Maximize: true, A: matrix(t, 3, 3, 1, 1, 1, 1, -1, 0, 1, 0, 2),
			RowLower: []float64{-inf, -2, 1}, RowUpper: []float64{4, 25, 1}, Lower: []float64{0, -1, -inf}, Upper: []float64{3, inf, inf},
		},
		Name: "sample", Objective: "profit", RowNames: []string{"labour", "mix", "c3"}, ColumnNames: []string{"x", "y", "z"},
		Integer: []bool{false, true, false},
	}
}

func read(t testing.TB, text string) *lp.Model {
	t.Helper()
	m, err := lp.ReadLPModel(strings.NewReader(text), nil)
	require.NoError(t, err, text)
	return m
}

func write(t testing.TB, m *lp.Model) string {
	t.Helper()
	var text strings.Builder
	require.NoError(t, lp.WriteLPModel(&text, m, nil))
	return text.String()
}

var minusZero = regexp.MustCompile(`-0([] ])`)

// content is a problem in a form that compares equal whatever its storage.
func content(p *lp.Problem) string {
	var entries []string
	p.A.(*lp.SparseMatrix).DoNonZero(func(i, j int, v float64) { entries = append(entries, fmt.Sprint(i, j, v)) })
	return minusZero.ReplaceAllString(fmt.Sprint(p.C, p.Offset, p.Maximize, p.Lower, p.Upper, p.RowLower, p.RowUpper, entries), "0$1")
}

func requireSame(t testing.TB, want, got *lp.Model, label string) {
	t.Helper()
	require.Equal(t, content(&want.Problem), content(&got.Problem), label)
	require.Equal(t,
		fmt.Sprint(want.Objective, want.RowNames, want.ColumnNames, want.Integer, want.SemiContinuous),
		fmt.Sprint(got.Objective, got.RowNames, got.ColumnNames, got.Integer, got.SemiContinuous), label)
}

func with(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(sample) }

func dialects() map[string]string {
	return map[string]string{
		"short headings": with("Maximize", "max", "Subject To", "s.t.", "Bounds", "bound", "Generals", "int"),
		"colons":         with("Maximize", "MAXIMISE:", "Subject To", "such  that:", "Bounds", "Bounds:"),
		"shared lines":   with("Maximize\n", "max ", "To\n", "To ", "Bounds\n", "Bounds ", "Generals\n", "gen ", "4\n", "4 ", "3\n", "3 "),
		"not indented":   with("\n ", "\n"),
		"all indented":   with("\n", "\n  "),
		"a term a line":  with(": ", ":\n", " + ", "\n+", " <= 4", "\n<=\n4"),
		"no spaces":      with(" + ", "+", " - ", "-", " <= ", "<=", "3 x", "3x", "2 y", "2e0y", "0.5 z", ".5z", "2 z", "2.z"),
		"products":       with("3 x", "3*x", "2 y", "2 * y", "2 z", "2×z"),
		"relations":      with("<= 4", "=< 4", "x <= 3", "x < 3", "= 1\n", "== 1\n", "y <= 25", "y ≤ 25"),
		"reversed":       with("x + y + z <= 4", "4 >= x + y + z", "-2 <= x - y <= 25", "25 >= x - y >= -2", "x <= 3", "3 >= x"),
		"constants":      with("z <= 4", "z + 1 <= 5", "-2 <= x - y <= 25", "0 <= x + 2 - y <= 27", "3 x", "2 + 3 x", "+ 7", "+ 5"),
		"repeats":        with("3 x", "x + 2 x", "2 z", "z + y - - z - y"),
		"infinities":     with("1e30", "+Infinity", "z free", "-inf <= z <= INF", "x + y + z", "-inf <= x + y + z"),
		"comments":       with("\n", " \\ End <= 1\n\n\\* Bounds *\\\n", "name: sample", "name: sample\n"),
		"titles":         "Maximum profit for caf\xe9 7\n=====\nmax of the week\n" + sample + "That is the end of it.\n",
		"offset of GLPK": with(" + 7", "\n\\* constant term = 7 *\\"),
		"lazy rows":      with(" x + 2 z", "Lazy Constraints\n x + 2 z"),
		"empty sections": with("End", "Binaries\nSemi-Continuous\nSOS\nEnd"),
		"en dash":        with("- 0.5", "\u2013 0.5"),
	}
}

func TestDialects(t *testing.T) {
	forms := dialects()
	for name, text := range tools.SavedForms(sample) {
		forms[name] = text
	}
	for name, text := range forms {
		requireSame(t, sampleModel(t), read(t, text), name)
	}
	require.Equal(t, "sample", read(t, sample).Name)
	require.Equal(t, content(&sampleModel(t).Problem), content(&read(t, strings.ToUpper(sample)).Problem))
	_, err := lp.ReadLP(strings.NewReader(sample))
	require.ErrorIs(t, err, lp.ErrInteger)
	require.ErrorContains(t, err, "line 13:")
}

func TestNamesThatLookLikeSomethingElse(t *testing.T) {
	for _, name := range []string{"bin", "end", "st", "max", "General", "free", "e1", "E", "y[1,-2]", "y(a,'b')", "größe", "semi", "subject", "y#1"} {
		want := sampleModel(t)
		want.ColumnNames[1], want.RowNames[1] = name, name
		requireSame(t, want, read(t, with(" y", " "+name, "mix", name)), name)
	}
	require.Equal(t, []float64{5}, read(t, "min bin\nst\nbin >= 1\nbounds\nbin <= 5\nend").Upper)
}

func TestKindsOfColumn(t *testing.T) {
	m := read(t, "min\nst\nBounds\n a <= -1\n b free\n c = 1\n 2 <= d <= 9\nBinary\n b c e\nSemis\n d\nGeneral\n f\nEnd")
	require.Equal(t, [][]float64{{0, 0, 1, 2, 0, 0}, {-1, 1, 1, 9, 1, inf}}, [][]float64{m.Lower, m.Upper})
	require.Equal(t, [][]bool{{false, true, true, false, true, true}, {false, false, false, true, false, false}}, [][]bool{m.Integer, m.SemiContinuous})
	again := read(t, write(t, m))
	m.Objective = "COST"
	requireSame(t, m, again, "")
}

func TestBrokenFiles(t *testing.T) {
	for _, c := range [][3]string{
		{sample, "", "line 1: there is no line"},
		{"Maximize", "Maxmize", "line 3: \"profit: 3 x"},
		{"+ 7", "+ [ x ^ 2 ] / 2", "line 3: \"[\" makes a quadratic"},
		{"2 y", "2 y * x", "line 3: \"*\" makes a quadratic"},
		{"2 y", "2 y²", "line 3: \"²\" makes"},
		{"2 y", "2(y + x)", "line 3: \"(y\" opens"},
		{"0.5 z", "0,5z", "line 3: \",\" is out of place"},
		{"0.5 z", "1/2z", "line 3: \"/\" is out of place"},
		{"3 x", "1e999 x", "line 3: the coefficient"},
		{"+ 7", "+ 7;", "line 3: a semicolon"},
		{"Maximize", "Maximize multi-objectives", "multi-objectives"},
		{"Subject To", "Minimize\n x\nst", "line 4: \"Minimize\" must come first"},
		{"x + y + z", "x y", "line 5: found \"y\""},
		{"<= 4", "<= 4 y", "line 5: the right-hand side"},
		{"<= 4", "<= y", "line 5: the right-hand side"},
		{"<= 4", "<= 4 + 1", "line 5: the right-hand side"},
		{"<= 4", "<= -inf", "line 5: no number meets"},
		{"<= 4", "= 1 -> x <= 2", "line 5: \"->\" makes an indicator"},
		{"mix", "labour", "line 6: row \"labour\" is declared twice"},
		{"<= 25", ">= 25", "line 6: two relations"},
		{"x + 2 z = 1", "x,z >= 0", "line 7: \"x,z\" looks like a list"},
		{"x <= 3", "2 x <= 3", "line 9:"},
		{"x <= 3", "x + y <= 3", "line 9:"},
		{"Generals\n y", "SOS\n s1: S1:: x:1 y:2", "line 12: section \"SOS\""},
		{"Generals\n y", "General Constraints\n g: x = MAX ( y , z )", "line 12: section \"General Constraints\""},
		{"z free\nGenerals\n y", "bin free\nGenerals\ny\nbin\nz", "line 14: \"bin\" may be"},
		{"End\n", "", "line 13: the file ends without End"},
		{"End\n", "End\nBinaries\n x\n", "line 15: section \"Binaries\" comes after End"},
		{"End\n", "End\n x <= 2\n", "line 15: a constraint or a bound comes after End"},
	} {
		m, err := lp.ReadLPModel(strings.NewReader(strings.Replace(sample, c[0], c[1], 1)), nil)
		require.Nil(t, m, c[1])
		require.ErrorIs(t, err, lp.ErrInvalid, c[2])
		require.ErrorContains(t, err, c[2])
	}
	for end := range len(sample) - 1 {
		_, err := lp.ReadLPModel(strings.NewReader(sample[:end]), nil)
		require.ErrorIs(t, err, lp.ErrInvalid, "cut at %d", end)
	}
}

func TestWriteRefuses(t *testing.T) {
	for _, name := range []string{"", "1x", ".x", "a b", "a-b", "a:", "a[1]", "é", "End", "inf", "free", "~hedra_row0", "x", "a;", strings.Repeat("a", 256)} {
		m := sampleModel(t)
		m.ColumnNames[1] = name
		var out bytes.Buffer
		require.ErrorIs(t, lp.WriteLPModel(&out, m, &lp.CPLEXOptions{Gzip: true}), lp.ErrInvalid, name)
		require.Zero(t, out.Len())
	}
}

// randomModel has every kind of row and bound, and the point 1 is feasible.
func randomModel(t *testing.T, rng *rand.Rand) *lp.Model {
	m, n := rng.IntN(6), 1+rng.IntN(12)
	around := func(x float64) (lower, upper float64) {
		if rng.IntN(8) == 0 {
			return x, x
		}
		return []float64{-inf, x - 1, x - 3*rng.Float64()}[rng.IntN(3)], []float64{inf, x + 2, x + rng.Float64()}[rng.IntN(3)]
	}
	p := lp.Problem{Offset: float64(rng.IntN(3) - 1), Maximize: rng.IntN(2) == 0}
	for range n {
		lower, upper := around(1)
		p.C, p.Lower, p.Upper = append(p.C, float64(rng.IntN(2))*rng.NormFloat64()), append(p.Lower, lower), append(p.Upper, upper)
	}
	data := make([]float64, m*n)
	for i := range m {
		var sum float64
		for j := range n {
			data[i*n+j] = []float64{0, 0, 1, -1, rng.NormFloat64()}[rng.IntN(5)]
			sum += data[i*n+j]
		}
		lower, upper := around(sum)
		p.RowLower, p.RowUpper = append(p.RowLower, lower), append(p.RowUpper, upper)
	}
	p.A = matrix(t, m, n, data...)
	return &lp.Model{Problem: p}
}

func TestEveryBitComesBack(t *testing.T) {
	seeds.Run(t, 200, func(t *testing.T, rng *rand.Rand) {
		m := randomModel(t, rng)
		for j := range m.C {
			m.C[j] *= math.Pow(10, float64(rng.IntN(600)-300))
		}
		require.Equal(t, content(&m.Problem), content(&read(t, write(t, m)).Problem))
	})
}

var (
	glpkValue = regexp.MustCompile(`(?m)^s bas \d+ \d+ f f (\S+)`)
	clpValue  = regexp.MustCompile(`Optimal objective (\S+)`)
)

// requirePrograms checks that glpsol and clp find in a file the given optimum, or like us none.
func requirePrograms(t *testing.T, text string, optimum float64, solved bool) {
	t.Helper()
	glpk, written := tools.Run(t, "m.lp", text, "glpsol", "--lp", "m.lp", "--nomip", "--nopresol", "-w", "solution")
	clp, _ := tools.Run(t, "m.lp", text, "clp", "m.lp", "-solve")
	require.NotRegexp(t, "(?i)error|warning|###", glpk+clp, text)
	for _, found := range [][]string{glpkValue.FindStringSubmatch(written("solution")), clpValue.FindStringSubmatch(clp)} {
		require.Equal(t, solved, found != nil, "%s\n%s\n%s", text, glpk, clp)
		if solved {
			value, err := strconv.ParseFloat(found[1], 64)
			require.NoError(t, err)
			require.InDelta(t, optimum, value, 2e-6*max(math.Abs(optimum), 1), text)
		}
	}
}

func TestProgramsAgree(t *testing.T) {
	seeds.Run(t, 30, func(t *testing.T, rng *rand.Rand) {
		m := randomModel(t, rng)
		if m.Integer = make([]bool, len(m.C)); m.Lower[0] == 0 {
			m.Integer[0] = true
		}
		r, err := lp.Solve(t.Context(), &m.Problem, nil)
		if err != nil {
			require.ErrorIs(t, err, lp.ErrUnbounded)
			requirePrograms(t, write(t, m), 0, false)
			return
		}
		requirePrograms(t, write(t, m), r.Value, true)

		// What GLPK prints of the model, with its own stand-ins and its offset in a comment, has the same optimum.
		var text strings.Builder
		m.Maximize, m.Integer = false, nil
		r, err = lp.Solve(t.Context(), &m.Problem, nil)
		if rows, _ := m.A.Dims(); err != nil || rows == 0 {
			return
		}
		require.NoError(t, lp.WriteMPSModel(&text, m, &lp.MPSOptions{Extended: true, OffsetSign: lp.GLPKOffset}))
		_, written := tools.Run(t, "m.mps", text.String(), "glpsol", "--freemps", "m.mps", "--check", "--wlp", "m.lp")
		if !strings.Contains(written("m.lp"), "Subject To") {
			return // it had only free rows, which GLPK drops
		}
		theirs, err := lp.Solve(t.Context(), &read(t, written("m.lp")).Problem, nil)
		require.NoError(t, err)
		require.InDelta(t, r.Value, theirs.Value, 1e-8)
	})
}

func TestNetlibAsLP(t *testing.T) {
	for _, c := range corpus.Netlib(t) {
		if len(c.Gzip) > 12000 {
			continue
		}
		p, err := lp.ReadMPS(bytes.NewReader(c.Gzip))
		require.NoError(t, err)
		text := write(t, &lp.Model{Problem: *p})
		require.Equal(t, content(p), content(&read(t, text).Problem), c.Name)
		if len(c.Gzip) < 4000 {
			r, err := lp.Solve(t.Context(), p, nil)
			if err == nil {
				requirePrograms(t, text, r.Value, true)
			}
		}
	}
}

// FuzzReadLP checks that any input gives an error with a line, or a valid problem that survives being written and read.
func FuzzReadLP(f *testing.F) {
	for _, text := range dialects() {
		f.Add(text)
	}
	f.Add(write(f, sampleModel(f)))
	f.Fuzz(func(t *testing.T, text string) {
		m, err := lp.ReadLPModel(strings.NewReader(text), &lp.CPLEXOptions{MaxBytes: 1 << 16})
		if err != nil {
			require.True(t, errors.Is(err, lp.ErrLimit) || errors.Is(err, lp.ErrInvalid) && strings.Contains(err.Error(), "line "), err)
			return
		}
		var out strings.Builder
		if lp.WriteLPModel(&out, m, nil) != nil {
			m.Name, m.Objective, m.RowNames, m.ColumnNames = "", "", nil, nil
			if err := lp.WriteLPModel(&out, m, nil); err != nil {
				require.ErrorContains(t, err, "can't express")
				return
			}
		}
		require.Equal(t, content(&m.Problem), content(&read(t, out.String()).Problem))
	})
}
