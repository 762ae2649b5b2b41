package polytope_test

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"regexp"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/polytope"
)

const cleanFile = `H-representation
linearity 1 2
begin
3 3 real
150 -1 0
0.25 1 -1
0 0 0.001
end
`

func readCDD(text string) (polytope.Set, error) { return polytope.ReadCDD(strings.NewReader(text)) }

func wide(text string, order binary.AppendByteOrder) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		data = order.AppendUint16(data, unit)
	}
	return string(data)
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	want := must(readCDD(cleanFile))(t)
	require.Equal(t, "H-form in 2-D (inequalities: 2, equalities: 1)\n  -x0 + x1 = 0.25\n  x0 ≤ 150\n  -0.001 x1 ≤ 0", fmt.Sprint(want))
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(cleanFile) }
	for name, text := range map[string]string{
		"byte-order mark":   "\ufeff" + cleanFile,
		"CRLF":              with("\n", "\r\n"),
		"CR":                with("\n", "\r"),
		"UTF-16":            wide("\ufeff"+with("\n", "\r\n"), binary.LittleEndian),
		"UTF-16 big-endian": wide("\ufeff"+cleanFile, binary.BigEndian),
		"UTF-16 unmarked":   wide(cleanFile, binary.LittleEndian),
		"tabs":              with(" ", "\t"),
		"no-break spaces":   with(" ", "\u00a0"),
		"upper case":        strings.ToUpper(cleanFile),
		"titles":            "Begin here\nequality of \xe9t\xe9\n" + cleanFile,
		"comments":          with("begin\n", "* a\nbegin\n% b\n", " -1 0\n", " -1 0 # c\n\n"),
		"Fortran":           with("150", "1.5D+02", "0.001", "0.1-002"),
		"fractions":         with("0.25", "+1/4", " -1 0", " \u22121. .0"),
		"wrapped rows":      with("150 -1 0\n", "150\n-1 0 "),
		"options after":     with("linearity 1 2\n", "", "end\n", "end\nmaximize\n 0 1 1\nlinearity 1\n 2\nincidence"),
		"no form":           with("H-representation\n", ""),
		"rows not counted":  with("3 3 real", "***** 3 real"),
	} {
		got, err := polytope.ReadCDD(iotest.OneByteReader(strings.NewReader(text)))
		require.NoError(t, err, name)
		require.Equal(t, want, got, name)
	}
}

func TestMeaningOfOptions(t *testing.T) {
	for text, want := range map[string]polytope.Set{
		"nonnegative\nbegin\n1 3 integer\n1 -1 0\nend":                           box(t, []float64{0, 0}, []float64{1, inf}),
		"begin\n2 2 integer\n2 1\n1 3\nend\nhull":                                box(t, []float64{0.5}, []float64{3}),
		"V-representation\nbegin\n1 3 integer\n0 1 0\nend":                       box(t, []float64{0, 0}, []float64{inf, 0}),
		"V-representation\nlinearity 1 1\nbegin\n2 2 integer\n1 2\n1 5\nend":     box(t, []float64{2}, nil),
		"V-representation\nlinearity 2 1 2\nbegin\n2 3 real\n1 2 1\n1 5 1\nend":  box(t, []float64{-inf, 1}, []float64{inf, 1}),
		"V-representation\nbegin\n0 3 integer\nend":                              must(polytope.Empty(2))(t),
		"H-representation\nbegin\n0 3 integer\nend\n*Totals: vertices=0 rays=0 ": box(t, nil, []float64{inf, inf}),
	} {
		requireEqualSets(t, want, must(readCDD(text))(t))
	}
}

func TestBrokenFilesNameTheirLine(t *testing.T) {
	for _, c := range []struct {
		from, to string
		line     int
		want     error
	}{
		{"begin", "start", 8, polytope.ErrInvalid},
		{"real", "complex", 4, polytope.ErrInvalid},
		{"3 3", "3 1", 4, polytope.ErrInvalid},
		{"3 3", "-3 3", 4, polytope.ErrInvalid},
		{"3 3", "4 3", 8, polytope.ErrInvalid},
		{"3 3", "2 3", 7, polytope.ErrInvalid},
		{"3 3", "1000000000 3", 4, polytope.ErrLimit},
		{"3 3", "100000 100000", 4, polytope.ErrLimit},
		{"0.25", "0,25", 6, polytope.ErrInvalid},
		{"0.25", "nan", 6, polytope.ErrInvalid},
		{"0.25", "1/0", 6, polytope.ErrInvalid},
		{"0.25", "1e999999999", 6, polytope.ErrInvalid},
		{"0.25", "1e-999999999", 6, polytope.ErrInvalid},
		{"0.25", "1e309", 6, polytope.ErrInvalid},
		{"0.25", strings.Repeat("1", 1e5), 6, polytope.ErrLimit},
		{"linearity 1 2", "linearity 1 4", 2, polytope.ErrInvalid},
		{"linearity 1 2", "linearity 1 2 3", 2, polytope.ErrInvalid},
		{"end\n", "", 7, polytope.ErrInvalid},
		{"end\n", "end\nbegin\n", 9, polytope.ErrInvalid},
	} {
		s, err := readCDD(strings.Replace(cleanFile, c.from, c.to, 1))
		require.ErrorIs(t, err, c.want, "%.20s", c.to)
		require.ErrorContains(t, err, fmt.Sprintf("line %d:", c.line))
		require.Nil(t, s)
	}
	require.ErrorIs(t, errorOf(polytope.ReadCDD(iotest.ErrReader(os.ErrClosed))), os.ErrClosed)
}

func toJSON(t testing.TB, s polytope.Set) string { return string(must(json.Marshal(s))(t)) }

// requireRoundTrips writes s in both formats, and reads it back.
func requireRoundTrips(t *testing.T, s polytope.Set) {
	t.Helper()
	var loaded polytope.Set = new(polytope.H)
	if _, ok := s.(*polytope.V); ok {
		loaded = new(polytope.V)
	}
	require.NoError(t, json.Unmarshal([]byte(toJSON(t, s)), loaded))
	require.Equal(t, toJSON(t, s), toJSON(t, loaded))

	var text bytes.Buffer
	require.NoError(t, polytope.WriteCDD(&text, s))
	back, err := polytope.ReadCDD(&text)
	if errors.Is(err, polytope.ErrLimit) || counts(s) == [3]int{} {
		return
	}
	require.NoError(t, err)
	minusZero := regexp.MustCompile(`-0([,\]])`)
	require.Equal(t, minusZero.ReplaceAllString(toJSON(t, s), "0$1"), minusZero.ReplaceAllString(toJSON(t, back), "0$1"))
}

func TestFilesRoundTrip(t *testing.T) {
	seeds.Run(t, 100, func(t *testing.T, rng *rand.Rand) {
		s := bothForms(t, degenerateSet(t, rng), &polytope.Options{Exact: rng.IntN(2) == 0})
		for _, set := range []polytope.Set{s.h, s.v, must(s.v.Scale(1e-30 * rng.Float64()))(t)} {
			requireRoundTrips(t, set)
		}
	})
	var text bytes.Buffer
	for _, s := range []polytope.Set{box(t, nil, []float64{inf}), must(must(polytope.Empty(2))(t).ToV(t.Context(), nil))(t)} {
		require.NoError(t, polytope.WriteCDD(&text, s))
		requireEqualSets(t, s, must(polytope.ReadCDD(&text))(t))
	}
}

func TestJSONVersion1(t *testing.T) {
	for name, s := range map[string]polytope.Set{"h": new(polytope.H), "v": new(polytope.V)} {
		text := strings.TrimSpace(string(must(os.ReadFile("testdata/" + name + "-v1.json"))(t)))
		require.NoError(t, json.Unmarshal([]byte(text), s))
		require.Equal(t, text, toJSON(t, s))
		for from, to := range map[string]string{
			`"version":1`: `"version":2`, `"dim":2`: `"dim":3`, `"exact":`: `"inexact":`, `hedra/`: `other/`, `]]}`: `]]`, `[[`: `[[null,`,
		} {
			require.ErrorIs(t, s.(json.Unmarshaler).UnmarshalJSON([]byte(strings.Replace(text, from, to, 1))), polytope.ErrInvalid, to)
			require.Equal(t, text, toJSON(t, s))
		}
	}
}

func FuzzReadCDD(f *testing.F) {
	f.Add(cleanFile)
	f.Add(wide("\ufeff"+cleanFile, binary.LittleEndian))
	f.Add("V-representation\nlinearity 2 1 3\nbegin\n***** 3 rational\n1 1/2 1e3\n0 1 0\n0 0 1\nend\nnonnegative")
	f.Fuzz(func(t *testing.T, text string) {
		s, err := readCDD(text)
		if err == nil {
			requireRoundTrips(t, s)
		} else if !errors.Is(err, polytope.ErrNumerical) {
			require.ErrorContains(t, err, "line ")
		}
	})
}

func FuzzUnmarshalJSON(f *testing.F) {
	f.Add(must(os.ReadFile("testdata/h-v1.json"))(f))
	f.Add(must(os.ReadFile("testdata/v-v1.json"))(f))
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, s := range []polytope.Set{new(polytope.H), new(polytope.V)} {
			if err := s.(json.Unmarshaler).UnmarshalJSON(data); err == nil && s.Dim() > 0 && s.Dim() < 1000 {
				requireRoundTrips(t, s)
			}
		}
	})
}
