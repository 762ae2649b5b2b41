package mps_test

import (
	"bytes"
	"math"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/internal/testkit/tools"
	"github.com/hedra-go/hedra/lp"
)

var inf = math.Inf(1)

const sample = `NAME          sample
ROWS
 N  cost
 L  room
 G  need
COLUMNS
    a         cost      -3             room      1
    a         need      1
    M1        'MARKER'                 'INTORG'
    b         cost      -2             room      1
    M2        'MARKER'                 'INTEND'
RHS
    first     room      10             need      1
BOUNDS
 UP tight     a         3
ENDATA
`

func with(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(sample) }

func read(t testing.TB, text string, o *lp.MPSOptions) *lp.Model {
	t.Helper()
	m, err := lp.ReadMPSModel(strings.NewReader(text), o)
	require.NoError(t, err, text)
	return m
}

func optimum(t *testing.T, m *lp.Model) float64 {
	t.Helper()
	r, err := lp.Solve(t.Context(), &m.Problem, nil)
	require.NoError(t, err)
	return r.Value
}

func TestSavedForms(t *testing.T) {
	forms := tools.SavedForms(sample)
	forms["titles"] = "Name and rows of caf\xe9 7\nBounds of a plan\nROWS and so on\n\n" + sample
	forms["prose at the end"] = sample + "Bounds were chosen by hand.\n value: 12\nIMPORTANCES\n b 2\nENDATA\n"
	forms["lazy row"] = with(" G  need", "LAZYCONS\n G  need 1")
	forms["PuLP minimises"] = "*SENSE:Minimize\n" + sample
	for name, text := range forms {
		require.Equal(t, read(t, sample, nil), read(t, text, nil), name)
	}
	bzip2, err := os.ReadFile("testdata/free-v1.mps.bz2")
	require.NoError(t, err)
	require.Equal(t, firstRelease(t), read(t, string(bzip2), nil))
}

func TestMarkedIntegers(t *testing.T) {
	require.Equal(t, []float64{3, 1}, read(t, sample, nil).Upper)
	require.Equal(t, []float64{3, inf}, read(t, sample, &lp.MPSOptions{UnboundedIntegers: true}).Upper)
	for bound, upper := range map[string]float64{"UP tight b 5": 5, "LO tight b 2": inf, "PL tight b": inf, "MI tight b": inf, "SI tight b 4": 4} {
		require.Equal(t, upper, read(t, with("ENDATA", " "+bound+"\nENDATA"), nil).Upper[1], bound)
	}
	m := read(t, with("UP tight", "SI tight"), nil)
	require.Equal(t, [][]bool{{true, true}, {true, false}}, [][]bool{m.Integer, m.SemiContinuous})
}

func TestSenseOfPuLP(t *testing.T) {
	for _, head := range []string{"*SENSE:Maximize\n", "* sense: MAX\n", "*SENSE:Maximize\nOBJSENSE\n MAX\n", "OBJSENS MAX\n"} {
		m := read(t, head+sample, nil)
		require.True(t, m.Maximize, head)
		require.Equal(t, []float64{-3, -2}, m.C)
	}
}

func TestColumnsOnlyInBounds(t *testing.T) {
	m := read(t, with("UP tight     a         3", "SC tight a 3\n UP tight c 5\n FR tight d\n BV tight e\n LO tight c 1"), nil)
	require.Equal(t, strings.Fields("a b c d e"), m.ColumnNames)
	require.Equal(t, [][]float64{{-3, -2, 0, 0, 0}, {0, 0, 1, -inf, 0}, {3, 1, 5, inf, 1}}, [][]float64{m.C, m.Lower, m.Upper})
	require.Equal(t, [][]bool{{false, true, false, false, true}, {true, false, false, false, false}}, [][]bool{m.Integer, m.SemiContinuous})
	require.InDelta(t, -11, optimum(t, m), 1e-12)
}

const severalSets = "    second    room      7\n              need      2\nRANGES\n    r1 need 1\n    r2 need 5\nBOUNDS\n UP loose b 8\n UP loose c 9\n"

func TestChoiceOfSets(t *testing.T) {
	text := with("BOUNDS\n", severalSets)
	m := read(t, text, &lp.MPSOptions{RHS: "first", Ranges: "r2", Bounds: "tight"})
	require.Equal(t, [][]float64{{-inf, 1}, {10, 6}, {3, 1}}, [][]float64{m.RowLower, m.RowUpper, m.Upper})
	m = read(t, text, &lp.MPSOptions{RHS: "second", Ranges: "r1", Bounds: "loose"})
	require.Equal(t, [][]float64{{-inf, 2}, {7, 3}, {inf, 8, 9}}, [][]float64{m.RowLower, m.RowUpper, m.Upper})
	for want, o := range map[string]lp.MPSOptions{
		"choose one with MPSOptions.RHS":    {},
		"choose one with MPSOptions.Bounds": {RHS: "first", Ranges: "r1"},
		`RANGES has no set "r3"`:            {RHS: "first", Ranges: "r3", Bounds: "tight"},
	} {
		_, err := lp.ReadMPSModel(strings.NewReader(text), &o)
		require.ErrorIs(t, err, lp.ErrInvalid)
		require.ErrorContains(t, err, want)
	}
}

func TestRefusedByName(t *testing.T) {
	for text, want := range map[string]string{
		with("ENDATA", "QCMATRIX   room\n a a 2\nENDATA"):        `line 16: section "QCMATRIX"`,
		with("ENDATA", " qsection cost\n a a 2\nENDATA"):         `section "qsection"`,
		with("BOUNDS", "CSECTION k 0 QUAD\n a\nBOUNDS"):          `section "CSECTION"`,
		with("RHS\n", "INDICATORS\n IF room b 1\nRHS\n"):         `section "INDICATORS"`,
		with("COLUMNS", "USERCUTS\n L cut\nCOLUMNS"):             `section "USERCUTS"`,
		with("M1  ", "S1 s", "INTORG", "SOSORG"):                 `the marker "SOSORG"`,
		with("RHS\n", "LAZYCONS\n L more\nRHS\n"):                "LAZYCONS must come",
		with("ROWS", "OBJNAME\n cost\nNEWTHING\nROWS"):           `section "NEWTHING"`,
		"*SENSE:Maximize\n" + with("ROWS", "OBJSENSE MIN\nROWS"): "contradicts",
		"MAXIMIZE\n" + sample:                                    `"MAXIMIZE"`,
		sample + "NAME sample\nQUADOBJ\n a a 2\nENDATA\n":        `line 18: after ENDATA, section "QUADOBJ"`,
		sample + "NEWTHING\n a b 2\n":                            `under "NEWTHING"`,
		sample + " FR tight b\n":                                 "data after ENDATA",
		sample + sample:                                          "section ROWS comes after ENDATA",
		"\xfd7zXZ\x00" + sample:                                  "packed with xz",
		"PK\x03\x04" + sample:                                    "packed with zip",
		"\x28\xb5\x2f\xfd" + sample:                              "packed with zstd",
		"BZh91AY&SY" + sample:                                    "bzip2 data is damaged",
	} {
		_, err := lp.ReadMPSModel(strings.NewReader(text), nil)
		require.ErrorIs(t, err, lp.ErrInvalid, want)
		require.ErrorContains(t, err, want)
	}
}

func TestSignOfTheOffset(t *testing.T) {
	text := with("BOUNDS", "    first     cost      5\nBOUNDS")
	for sign, want := range map[lp.OffsetSign]float64{lp.AutoOffset: -5, lp.NegatedOffset: -5, lp.GLPKOffset: 5} {
		o := &lp.MPSOptions{OffsetSign: sign, Extended: true}
		m := read(t, text, o)
		require.Equal(t, want, m.Offset)
		var out strings.Builder
		require.NoError(t, lp.WriteMPSModel(&out, m, o))
		require.Equal(t, m, read(t, out.String(), o))
	}

	value := func(pattern, output string) float64 {
		found := regexp.MustCompile(pattern).FindStringSubmatch(output)
		require.NotNil(t, found, output)
		v, err := strconv.ParseFloat(found[1], 64)
		require.NoError(t, err)
		return v
	}
	clp, _ := tools.Run(t, "m.mps", text, "clp", "m.mps", "-solve")
	require.Equal(t, value(`Optimal objective (\S+)`, clp), optimum(t, read(t, text, nil)))
	_, written := tools.Run(t, "m.mps", text, "glpsol", "--mps", "m.mps", "--nomip", "-w", "solution", "--wmps", "fixed", "--wfreemps", "free")
	glpk := value(`s bas \d+ \d+ f f (\S+)`, written("solution"))
	require.Equal(t, glpk, optimum(t, read(t, text, &lp.MPSOptions{OffsetSign: lp.GLPKOffset})))
	for _, name := range []string{"fixed", "free"} {
		require.Equal(t, glpk, optimum(t, read(t, written(name), nil)))
		require.Equal(t, -5.0, read(t, written(name), &lp.MPSOptions{OffsetSign: lp.NegatedOffset}).Offset)
	}
}

// firstRelease is the model that the golden files were written from. Its names are keywords on purpose.
func firstRelease(t *testing.T) *lp.Model {
	var entries []lp.Triplet
	c := make([]float64, 11)
	for j := range c {
		c[j], entries = float64(j)-2.5, append(entries, lp.Triplet{Row: j % 4, Col: j, Value: float64(j + 1)})
	}
	a, err := lp.NewSparseMatrix(4, 11, entries)
	require.NoError(t, err)
	return &lp.Model{
		Problem: lp.Problem{
			C: c, A: a, Offset: -5, Maximize: true, RowLower: []float64{1, -inf, 2, -inf}, RowUpper: []float64{4, 7, 2, inf},
			Lower: []float64{0, 2, -inf, -inf, 0, 0, 0, 1, 3, 0, -inf}, Upper: []float64{inf, inf, inf, 4, 1, inf, 9, inf, 3, -2, -1},
		},
		Name: "SOS", Objective: "QUADOBJ", RowNames: strings.Fields("LAZYCONS RHS ENDATA *SENSE:"),
		ColumnNames:    strings.Fields("SOS QMATRIX BOUND NAME e1 x.5 RANGES # MARKER OBJSENSE SETS"),
		Integer:        []bool{true, true, true, true, true, true, true, false, true, true, false},
		SemiContinuous: []bool{5: true, 6: true, 7: true, 10: false},
	}
}

func TestFilesOfTheFirstRelease(t *testing.T) {
	for _, name := range []string{"free-v1.mps", "fixed-v1.mps", "extended-v1.mps", "free-v1.mps.gz"} {
		text, err := os.ReadFile("testdata/" + name)
		require.NoError(t, err)
		require.Equal(t, firstRelease(t), read(t, string(text), nil), name)
	}
}

func TestCorpusFiles(t *testing.T) {
	for name, want := range map[string]float64{
		"pulp-maximize.mps": 11, "integer-default-bound.mps": -11, "glpk-offset.mps": -16, "column-only-in-bounds.mps": -11,
		"lazycons.mps": -11, "semi-integer.mps": -11, "plain.mps.bz2": -11,
	} {
		require.InDelta(t, want, optimum(t, read(t, string(corpus.ToolFile(t, name)), nil)), 1e-12, name)
	}
	for name, want := range map[string]string{"qcmatrix.mps": "QCMATRIX", "quadratic-after-endata.mps": "QUADOBJ", "semi-integer.mps": lp.ErrInteger.Error()} {
		_, err := lp.ReadMPS(bytes.NewReader(corpus.ToolFile(t, name)))
		require.ErrorContains(t, err, want)
	}
}

// FuzzSections checks that any input, with any choice of sets, gives an error with a line or a valid model.
func FuzzSections(f *testing.F) {
	f.Add("*SENSE:Maximize\ntitle\n"+with(" G  need", "LAZYCONS\n G  need")+"QUADOBJ\n", false)
	f.Add(with("BOUNDS\n", severalSets), true)
	f.Fuzz(func(t *testing.T, text string, choose bool) {
		o := &lp.MPSOptions{MaxBytes: 1 << 16}
		if choose {
			o.RHS, o.Ranges, o.Bounds = "second", "r1", "loose"
		}
		m, err := lp.ReadMPSModel(strings.NewReader(text), o)
		if err != nil {
			require.Regexp(t, "line |limit", err)
			return
		}
		m.Name, m.Objective, m.RowNames, m.ColumnNames = "", "", nil, nil
		if err := lp.WriteMPSModel(new(bytes.Buffer), m, nil); err != nil {
			require.Regexp(t, "can't express|infinite", err)
		}
	})
}
