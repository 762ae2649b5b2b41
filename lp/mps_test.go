package lp_test

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/lp"
)

// sample has every section, type of row, sign of range and continuous bound.
const sample = `NAME          SAMPLE
OBJSENSE
    MAX
ROWS
 L  LIM
 N  COST
 G  NEED
 E  UP
 E  DOWN
 E  EQ
 N  NOTE
COLUMNS
    A         COST               1.5   LIM                 1.
    A         NEED            2.5E+1
    B         UP                 -.5   DOWN                 2
    C         EQ                   1   NOTE            1.0E-3
    D         COST                -1
    E         LIM                  3
    F         NEED                 4
    G         EQ                  -2
RHS
    RHS       COST               -10   LIM                  4
    RHS       NEED                 1   UP                   7
    RHS       DOWN                 7
RANGES
    RNG       LIM               -2.5   NEED                 3
    RNG       UP                   2   DOWN                -2
BOUNDS
 UP BND       A                    4
 LO BND       B                   -1
 PL BND       B
 FX BND       C                    2
 FR BND       D
 MI BND       E
 UP BND       E                    5
 UP BND       F                   -3
 UP BND       G                 1E30
ENDATA
`

func sampleModel(t testing.TB) *lp.Model {
	entry := func(i, j int, v float64) lp.Triplet { return lp.Triplet{Row: i, Col: j, Value: v} }
	return &lp.Model{
		Problem: lp.Problem{
			C: []float64{1.5, 0, 0, -1, 0, 0, 0},
			A: sparseMatrix(t, 6, 7, []lp.Triplet{
				entry(0, 0, 1), entry(1, 0, 25), entry(2, 1, -0.5), entry(3, 1, 2), entry(4, 2, 1),
				entry(5, 2, 1e-3), entry(0, 4, 3), entry(1, 5, 4), entry(4, 6, -2),
			}),
			RowLower: []float64{1.5, 1, 7, 5, 0, -inf}, RowUpper: []float64{4, 4, 9, 7, 0, inf},
			Lower: []float64{0, -1, 2, -inf, -inf, -inf, 0}, Upper: []float64{4, inf, 2, inf, 5, -3, inf},
			Offset: 10, Maximize: true,
		},
		Name: "SAMPLE", Objective: "COST",
		RowNames: strings.Fields("LIM NEED UP DOWN EQ NOTE"), ColumnNames: strings.Fields("A B C D E F G"),
	}
}

func readModel(t testing.TB, text string, o *lp.MPSOptions) *lp.Model {
	t.Helper()
	m, err := lp.ReadMPSModel(strings.NewReader(text), o)
	require.NoError(t, err, text)
	return m
}

func writeModel(t testing.TB, m *lp.Model, o *lp.MPSOptions) string {
	t.Helper()
	var text strings.Builder
	require.NoError(t, lp.WriteMPSModel(&text, m, o))
	return text.String()
}

func zip(t testing.TB, text string) string {
	var out strings.Builder
	w := gzip.NewWriter(&out)
	_, err := io.WriteString(w, text)
	require.NoError(t, errors.Join(err, w.Close()))
	return out.String()
}

func inUTF16(text string, order binary.AppendByteOrder) string {
	var out []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		out = order.AppendUint16(out, unit)
	}
	return string(out)
}

func replace(text, pattern, by string) string {
	return regexp.MustCompile("(?m)"+pattern).ReplaceAllString(text, by)
}

// savedForms are the ways of saving a file that work even with spaces in its names.
func savedForms(t testing.TB, text string) map[string]string {
	return map[string]string{
		"as it is":         text,
		"CRLF":             replace(text, "\n", "\r\n"),
		"CR":               replace(text, "\n", "\r"),
		"byte-order mark":  "\ufeff" + text,
		"UTF-16":           inUTF16("\ufeff"+replace(text, "\n", "\r\n"), binary.LittleEndian),
		"UTF-16 unmarked":  inUTF16(text, binary.BigEndian),
		"no final newline": strings.TrimSpace(text),
		"DOS end of file":  strings.TrimSpace(text) + "\x1a",
		"trailing spaces":  replace(text, "$", " \t "),
		"comments":         "* caf\xe9\n\n" + replace(text, "\n", "\n* ROWS\n  * indented\n\n"),
		"Fortran D":        replace(text, `(\d)E([-+]?\d)`, "${1}D$2"),
		"Fortran bare":     replace(text, `(\d)E([-+]\d)`, "${1}0$2"),
		"no set names":     replace(text, ` (RHS|RNG|BND) `, "     "),
		"tabs to columns":  replace(text, `^( [ A-Z]{2} .{4})        `, "$1\t"),
		"gzip":             zip(t, text),
		"gzip in parts":    zip(t, text[:100]) + zip(t, text[100:]),
	}
}

func TestReadMPSAsPeopleSaveIt(t *testing.T) {
	forms := savedForms(t, sample)
	forms["tabs"] = replace(sample, " +", "\t")
	forms["free"] = replace(sample, " +", " ")
	forms["not indented"] = replace(sample, "^ +", "")
	forms["all indented"] = replace(sample, "^", "  ")
	forms["sense in its header"] = replace(sample, "\n    MAX", " maximize")
	forms["named objective"] = replace(sample, "^ROWS", "OBJNAME\n COST\nROWS")
	forms["trailing comments"] = replace(sample, `^( .*  .*|ROWS)$`, "$1  $$ note")
	forms["infinity"] = replace(sample, "1E30", "+Infinity")
	forms["values on free bounds"] = replace(sample, `^ (FR|MI|PL).*`, "$0  0")
	forms["typographic"] = replace(replace(sample, " -", " \u2212"), "   ", "\u00a0")
	for name, text := range forms {
		require.Equal(t, sampleModel(t), readModel(t, text, nil), name)
	}
	require.Equal(t, sampleModel(t), readModel(t, sample, &lp.MPSOptions{Format: lp.FixedMPS}))
	p, err := lp.ReadMPS(iotest.OneByteReader(strings.NewReader(strings.ToLower(sample))))
	require.NoError(t, err)
	require.Equal(t, sampleModel(t).Problem, *p)
}

func TestReadMPSWithSpacesInNames(t *testing.T) {
	text := strings.NewReplacer("NEED", "N  D", " A  ", " A 1").Replace(sample)
	want := sampleModel(t)
	want.RowNames[1], want.ColumnNames[0] = "N  D", "A 1"
	forms := savedForms(t, text)
	forms["tabs"] = replace(replace(replace(text, "^ +|   +", "\t"), "^\t([A-Z]{1,2}) +([A-Z])", "\t$1\t$2"), "\tN\tD", "\tN  D")
	forms["column name not repeated"] = replace(text, "A 1(       N  D)", "   $1")
	forms["card numbers"] = regexp.MustCompile(`(?m)^ .*   .*`).ReplaceAllStringFunc(text, func(line string) string { return fmt.Sprintf("%-72s00000010", line) })
	for name, text := range forms {
		require.Equal(t, want, readModel(t, text, nil), name)
	}
	require.Equal(t, want, readModel(t, writeModel(t, want, nil), nil))
	_, err := lp.ReadMPSModel(strings.NewReader(text), &lp.MPSOptions{Format: lp.FreeMPS})
	require.ErrorContains(t, err, "line 7:")
	_, err = lp.ReadMPS(strings.NewReader(strings.Replace(text, "-2.5", "-2,5", 1)))
	require.ErrorContains(t, err, `line 26: "-2,5" is not a number`)
}

func TestIntegerColumnsAreReported(t *testing.T) {
	for name, c := range map[string]struct {
		old, new      string
		line          int
		integer, semi bool
		lower, upper  float64
	}{
		"markers": {"    D         COST                -1\n", " M 'MARKER' 'INTORG'\n D COST -1\n M 'marker' 'intend'\n", 18, true, false, -inf, inf},
		"BV":      {" FR BND       D", " BV BND D", 33, true, false, 0, 1},
		"LI":      {" FR BND       D", " LI BND D 2", 33, true, false, 2, inf},
		"UI":      {" FR BND       D", " ui D 9", 33, true, false, 0, 9},
		"SC":      {" FR BND       D", " SC BND D 9", 33, false, true, 0, 9},
	} {
		text := strings.Replace(sample, c.old, c.new, 1)
		p, err := lp.ReadMPS(strings.NewReader(text))
		require.Nil(t, p, name)
		require.ErrorIs(t, err, lp.ErrInteger, name)
		require.ErrorContains(t, err, fmt.Sprintf("line %d:", c.line), name)
		want := sampleModel(t)
		want.Lower[3], want.Upper[3] = c.lower, c.upper
		if marks := []bool{3: true, 6: false}; c.integer {
			want.Integer = marks
		} else {
			want.SemiContinuous = marks
		}
		require.Equal(t, want, readModel(t, text, nil), name)
		require.Equal(t, want, readModel(t, writeModel(t, want, nil), nil), name)
	}
}

func TestBrokenMPS(t *testing.T) {
	for _, c := range [][3]string{
		{sample, "", "line 1: there is no MPS data"},
		{"NAME  ", "min: x ", `line 1: "min:" is not a section`},
		{"MAX", "MOST", `line 3: OBJSENSE is "MOST"`},
		{" G  NEED", " X  NEED", "line 7: the type of a row"},
		{" E  EQ", " E  UP", `line 10: row "UP" is declared twice`},
		{"COLUMNS", "RHS", "line 12: RHS must come after"},
		{"1.5", "1.5.", `line 13: "1.5." is not a number`},
		{"1.5", "NaN", "line 13:"},
		{"1.5", "0x1", "line 13:"},
		{"2.5E+1", "2E+999", "line 14: the coefficient"},
		{"2.5E+1", "", "line 14: a column's name"},
		{"NEED            2.5", "LIM             2.5", "line 14: column \"A\" has two entries"},
		{"D         COST", "D         CAST", `line 17: row "CAST" is not declared`},
		{"    G         EQ", "    A         EQ", "line 20: the entries of column"},
		{"RHS       DOWN", "RHS2      DOWN", "line 24: RHS has a second set"},
		{"RHS       DOWN", "RHS       UP  ", "line 24: row \"UP\" appears twice"},
		{"DOWN                 7", "DOWN              1e31", "line 24: row \"DOWN\" can't have"},
		{"RANGES", "QUADOBJ", `line 25: section "QUADOBJ"`},
		{"RANGES", "RHS", "line 25: section RHS appears twice"},
		{" LO BND", " LB BND", "line 30: the type of a bound"},
		{"B                   -1", "B", "line 30: the bound has no number"},
		{"B                   -1", "B                  inf", "line 30: column \"B\" can't have"},
		{"FR BND       D", "FR Z", `line 33: column "Z"`},
		{"ENDATA\n", "", "line 37: the file ends without ENDATA"},
	} {
		p, err := lp.ReadMPS(strings.NewReader(strings.Replace(sample, c[0], c[1], 1)))
		require.Nil(t, p, c[2])
		require.ErrorIs(t, err, lp.ErrInvalid, c[2])
		require.ErrorContains(t, err, c[2])
	}
	for _, whole := range []string{sample[:len(sample)-1], zip(t, sample)} {
		for end := range len(whole) {
			_, err := lp.ReadMPS(strings.NewReader(whole[:end]))
			require.ErrorIs(t, err, lp.ErrInvalid, "cut at %d", end)
			require.ErrorContains(t, err, "line ")
		}
	}
	for _, failure := range []error{io.ErrClosedPipe, io.ErrUnexpectedEOF} {
		_, err := lp.ReadMPS(io.MultiReader(strings.NewReader(sample[:50]), iotest.ErrReader(failure)))
		require.ErrorIs(t, err, failure)
	}
	_, err := lp.ReadMPS(nil)
	require.ErrorIs(t, err, lp.ErrInvalid)
}

// endless repeats a text, and counts what has been read of it.
type endless struct {
	text string
	read int
}

func (e *endless) Read(p []byte) (int, error) {
	n := copy(p, e.text[e.read%len(e.text):])
	e.read += n
	return n, nil
}

func TestMPSSizeLimit(t *testing.T) {
	blank := strings.Repeat(" ", 1<<16)
	for _, text := range []string{blank, zip(t, blank), zip(t, "")} {
		r := &endless{text: text}
		_, err := lp.ReadMPSModel(r, &lp.MPSOptions{MaxBytes: 1 << 17})
		require.ErrorIs(t, err, lp.ErrLimit)
		require.Less(t, r.read, 1<<18)
	}
	_, err := lp.ReadMPS(&endless{text: blank})
	require.ErrorIs(t, err, lp.ErrLimit)
	readModel(t, sample, &lp.MPSOptions{MaxBytes: int64(len(sample))})
}

func TestMPSRoundTrip(t *testing.T) {
	seeds.Run(t, 300, func(t *testing.T, rng *rand.Rand) {
		p := thinProblem(rng, 8)
		p.Offset = float64(rng.IntN(3))
		o := &lp.MPSOptions{Format: lp.MPSFormat(rng.IntN(3)), Gzip: rng.IntN(8) == 0, Extended: rng.IntN(2) == 0}
		for j := range p.C {
			p.C[j] *= rng.NormFloat64() * math.Pow(10, float64(rng.IntN(41)-20))
		}
		got := readModel(t, writeModel(t, &lp.Model{Problem: *p}, o), o)
		require.Equal(t, constraints(p), constraints(&got.Problem))
		require.Equal(t, []float64{p.Offset, sense(p)}, []float64{got.Offset, sense(&got.Problem)})
		for j, c := range p.C {
			if o.Format == lp.FixedMPS {
				require.InDelta(t, c, got.C[j], 5e-7*math.Abs(c))
			} else {
				require.Equal(t, c, got.C[j])
			}
		}
	})
}

func TestWriteMPSRefuses(t *testing.T) {
	for want, spoil := range map[string]func(*lp.Model, *lp.MPSOptions){
		"RowNames has length":    func(m *lp.Model, _ *lp.MPSOptions) { m.RowNames = m.RowNames[1:] },
		"is taken":               func(m *lp.Model, _ *lp.MPSOptions) { m.ColumnNames[1] = "A" },
		"is empty":               func(m *lp.Model, _ *lp.MPSOptions) { m.ColumnNames[1] = "" },
		"would not be read back": func(m *lp.Model, _ *lp.MPSOptions) { m.RowNames[1] = "a\nb" },
		"would begin a comment":  func(m *lp.Model, _ *lp.MPSOptions) { m.RowNames[1] = "$a" },
		"8 bytes":                func(m *lp.Model, _ *lp.MPSOptions) { m.RowNames[1] = "two long words" },
		"has a space":            func(m *lp.Model, o *lp.MPSOptions) { m.RowNames[1], o.Format = "a b", lp.FreeMPS },
		"Objective and RowNames": func(m *lp.Model, _ *lp.MPSOptions) { m.Objective = "EQ" },
		"RowLower[0] is 9":       func(m *lp.Model, _ *lp.MPSOptions) { m.RowLower[0] = 9 },
		"C[0]":                   func(m *lp.Model, _ *lp.MPSOptions) { m.C[0] = inf },
		"Integer has length":     func(m *lp.Model, _ *lp.MPSOptions) { m.Integer = []bool{true} },
		"MPSOptions.Format":      func(_ *lp.Model, o *lp.MPSOptions) { o.Format = 3 },
	} {
		m, o := sampleModel(t), &lp.MPSOptions{Gzip: true}
		spoil(m, o)
		var out bytes.Buffer
		err := lp.WriteMPSModel(&out, m, o)
		require.ErrorIs(t, err, lp.ErrInvalid, want)
		require.ErrorContains(t, err, want)
		require.Zero(t, out.Len())
	}
	r, w := io.Pipe()
	require.NoError(t, r.Close())
	require.ErrorIs(t, lp.WriteMPS(w, &sampleModel(t).Problem), io.ErrClosedPipe)
}

// FuzzReadMPS checks that any input gives an error with a line, or a valid problem
// that survives being solved, written and read.
func FuzzReadMPS(f *testing.F) {
	for _, text := range savedForms(f, sample) {
		f.Add([]byte(text))
	}
	f.Add([]byte(writeModel(f, sampleModel(f), nil)))
	f.Add([]byte("ROWS\n N c\n G r 1\nCOLUMNS\n m 'MARKER' 'INTORG'\n x c 1 r 1\nBOUNDS\n SC x 2\nENDATA"))
	f.Add([]byte("ROWS\n N c\n G r\n E s\nCOLUMNS\n x c 1 r 1\n y r 2 s 3\n z c -1 s 1\nRHS\n r 4 s 5\nENDATA"))
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := lp.ReadMPSModel(bytes.NewReader(data), &lp.MPSOptions{MaxBytes: 1 << 16})
		if err != nil {
			require.True(t, errors.Is(err, lp.ErrLimit) || errors.Is(err, lp.ErrInvalid) && strings.Contains(err.Error(), "line "), err)
			return
		}
		_, err = lp.Solve(t.Context(), &m.Problem, &lp.Options{Engine: lp.SparseEngine, MaxPivots: 1000})
		require.NotErrorIs(t, err, lp.ErrInvalid)
		var text strings.Builder
		if err := lp.WriteMPSModel(&text, m, &lp.MPSOptions{Format: lp.FreeMPS}); err != nil {
			require.ErrorIs(t, err, lp.ErrInvalid)
			return
		}
		again := readModel(t, text.String(), nil)
		require.Equal(t, triplets(m.A), triplets(again.A))
		require.Equal(t, [][]float64{m.C, m.Lower, m.Upper, {m.Offset}}, [][]float64{again.C, again.Lower, again.Upper, {again.Offset}})
		require.Equal(t, [][]string{m.RowNames, m.ColumnNames}, [][]string{again.RowNames, again.ColumnNames})
	})
}
