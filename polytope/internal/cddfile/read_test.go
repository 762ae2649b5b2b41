package cddfile_test

import (
	"encoding/json"
	"fmt"
	"os"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/internal/testkit/tools"
	"github.com/hedra-go/hedra/polytope"
)

func read(text string) (polytope.Set, error) { return polytope.ReadCDD(strings.NewReader(text)) }

func mustRead(t testing.TB, text string) polytope.Set {
	t.Helper()
	s, err := read(text)
	require.NoError(t, err, text)
	return s
}

func same(t testing.TB, a, b polytope.Set) bool {
	t.Helper()
	equal, err := polytope.Equal(t.Context(), a, b, nil)
	require.NoError(t, err)
	return equal
}

// matrix is a triangle, or an unbounded set whose first two rows make different equalities.
const matrix = "begin\n3 3 integer\n1 1 0\n1 -2 1\n1 0 2\nend\n"

// keywordCases pairs a file with its plain form. The programs listed read it so too.
var keywordCases = []struct{ text, plain, programs string }{
	{"triangle V-representation\n" + matrix, "V-representation\n" + matrix, "lrs scdd_gmp"},
	{"V-representation " + matrix, "V-representation\n" + matrix, "lrs scdd_gmp"},
	{"V-representation begin 3 3 integer 1 1 0 1 -2 1 1 0 2 end", "V-representation\n" + matrix, "lrs scdd_gmp"},
	{"# V-representation of a triangle\n" + matrix, "V-representation\n" + matrix, "lrs scdd_gmp"},
	{"H-representation\nor rather V-representation\n" + matrix, "V-representation\n" + matrix, "lrs scdd_gmp"},
	{"V-representation: a triangle\n" + matrix, "V-representation\n" + matrix, "scdd_gmp"},
	{"the convex hull\n" + matrix, "V-representation\n" + matrix, "lrs"},
	{"the convex hull\nH-representation\n" + matrix, matrix, "lrs scdd_gmp"},
	{"Hull\n" + matrix, matrix, "lrs scdd_gmp"},
	{matrix + "hull\n", "V-representation\n" + matrix, "scdd_gmp"},
	{matrix + "not a hull\n", matrix, "lrs scdd_gmp"},
	{matrix + "V-representation\n", matrix, "lrs scdd_gmp"},
	{"H-representation\n* from the V-representation\n" + matrix, matrix, "lrs"},
	{"H-representation linearity 1 1\n" + matrix, "linearity 1 1\n" + matrix, "lrs scdd_gmp"},
	{"t linearity 1 1 is the first\n" + matrix, "linearity 1 1\n" + matrix, "lrs scdd_gmp"},
	{"linearity 1 1 " + matrix, "linearity 1 1\n" + matrix, "lrs"},
	{"linearity 1 2\nlinearity 1 1\n" + matrix, "linearity 1 1\n" + matrix, "lrs scdd_gmp"},
	{"t equality 1 1\n" + matrix, "linearity 1 1\n" + matrix, "scdd_gmp"},
	{"equality\nH-representation\n" + matrix, matrix, "lrs"},
	{matrix + "incidence linearity 1 1\n", "linearity 1 1\n" + matrix, "lrs"},
	{matrix + "partial_enum 1 1\n", "linearity 1 1\n" + matrix, "scdd_gmp"},
	{matrix + "no equality 1 1\n* linearity 1 1\n", matrix, "lrs scdd_gmp"},
	{matrix + "nonnegative\n", matrix, "lrs scdd_gmp"},
	{"H-representation nonnegative\n" + matrix, "begin 5 3 integer 1 1 0 1 -2 1 1 0 2 0 1 0 0 0 1 end", "lrs"},
	{"Nonnegative rows\n" + matrix, matrix, "lrs scdd_gmp"},
	{strings.Replace(matrix, "end", "0 1 1\n0 -1 1\nend", 1), matrix, "lrs"},
	{"A TRIANGLE, V-REPRESENTATION\n" + strings.ToUpper(matrix), "V-representation\n" + matrix, ""},
	{"t\nv-representation Linearity 1 1\n" + matrix, "V-representation\nlinearity 1 1\n" + matrix, ""},
	{"*maxoutput 2\n*countonly\n*restart 1 2\n" + matrix, matrix, "lrs scdd_gmp"},
}

func TestKeywords(t *testing.T) {
	for _, c := range keywordCases {
		require.True(t, same(t, mustRead(t, c.plain), mustRead(t, c.text)), c.text)
	}
}

func TestDoubtfulFilesAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"H-representation\nof the hull\n" + matrix:                                          "line 2: \"hull\" follows",
		"H-representation\n" + matrix + "hull":                                              "line 8: \"hull\" follows",
		"the v-representation\n" + matrix:                                                   "line 1: the title",
		"linearity 1 1\n" + matrix + "linearity 1 2":                                        "line 8: linearity leaves out row 1",
		strings.Replace(matrix, "3 3", "2 2", 1):                                            "line 4: \"-2\" follows",
		strings.Replace(matrix, "end", "1 2\nend", 1):                                       "line 6: \"1\" follows",
		"*No feasible solution":                                                             "how many dimensions",
		"begin\n***** 2 rational\n1 1\nend\n*Totals: vertices=2":                            "line 5: the output of lrs is partial",
		"begin\n***** 2 rational\n1 1\nend\n*Tree truncated at depth 1":                     "line 5: lrs says",
		"*lrs:lrslib v.7(64bit,)\n" + matrix + "*lrs:lrslib v.7(64bit,)\n" + matrix:         "a second",
		"*lrs:lrslib v.7(64bit,)\nbegin\n*lrs:lrslib v.7(128bit,)\nbegin\n***** 2 rational": "line 5: the data ends",
	} {
		_, err := read(text)
		require.ErrorIs(t, err, polytope.ErrInvalid, text)
		require.ErrorContains(t, err, want, text)
	}
}

func TestSavedForms(t *testing.T) {
	text := "*lrs:lrslib v.7.1(64bit,)\nV-representation\nbegin\n***** 3 rational\n 1 5 5\n*lrs:lrslib v.7.1(128bit,)\n" +
		"V-representation\nlinearity 1 1\nbegin\n***** 3 rational\n 0 1 1\nV#1 R#0 B#1 h=0 facets 3\nslack ineq: 1\n 1 -1/2 0\nend\n" +
		"*Totals: vertices=1 rays=0 bases=1 linearities=1\n"
	want := mustRead(t, "V-representation linearity 1 1 begin 2 3 rational 0 1 1 1 -1/2 0 end")
	for name, form := range tools.SavedForms(text) {
		require.Equal(t, want, mustRead(t, form), name)
	}
}

func TestCorpusFiles(t *testing.T) {
	file := func(name string) string { return string(corpus.ToolFile(t, name)) }
	const triangle = "hull begin 3 3 integer 1 0 0 1 2 0 1 0 2 end"
	for name, want := range map[string]string{
		"title-and-keyword.ext":     triangle,
		"begin-same-line.ext":       triangle,
		"linearity-same-line.ine":   "hull begin 2 3 integer 1 2 0 1 0 2 end",
		"nonnegative-after-end.ine": "hull begin 3 3 integer 1 -1 -1 1 2 -1 1 -1 2 end",
		"lrs-incidence.ext":         "hull begin 4 3 integer 1 0 0 1 1 0 1 0 1 1 1 1 end",
		"lrs-empty.ext":             file("lrs-empty-input.ine"),
		"lrs-restart.ine":           file("lrs-restart-input.ext"),
		"small-float-written.ine":   file("small-float.ine"),
	} {
		require.True(t, same(t, mustRead(t, want), mustRead(t, file(name))), name)
	}
	require.Equal(t, 56, mustRead(t, file("lrs-restart.ine")).(*polytope.H).NumInequalities())
	for _, name := range []string{"lrs-maxoutput.ext", "lrs-countonly.ext"} {
		_, err := read(file(name))
		require.ErrorContains(t, err, "partial", name)
	}
	require.NoError(t, new(polytope.H).UnmarshalJSON([]byte(file("bom.json"))))
	require.ErrorContains(t, new(polytope.H).UnmarshalJSON([]byte(file("null-entry.json"))), "inequalities[0][1]")
}

// Each golden file has beside it the JSON of the set that it was written from.
func TestFilesOfTheFirstRelease(t *testing.T) {
	for _, name := range []string{"floats-v1.ine", "floats-v1.ext", "exact-v1.ine", "exact-v1.ext"} {
		text, err := os.ReadFile("../../testdata/" + name)
		require.NoError(t, err)
		want, err := os.ReadFile("../../testdata/" + name + ".json")
		require.NoError(t, err)
		s := mustRead(t, string(text))
		for _, s := range []polytope.Set{s, mustRead(t, write(t, s))} {
			got, err := json.Marshal(s)
			require.NoError(t, err)
			require.JSONEq(t, string(want), string(got), name)
		}
	}
}

// Exact rows can take far more memory than their text. Such files are refused before that is allocated.
func TestMemoryFollowsTheFile(t *testing.T) {
	const n = 50000
	distinct := make([]string, n)
	for j := range distinct {
		distinct[j] = fmt.Sprint("1/", j+1)
	}
	long := "1" + strings.Repeat("0", 9000) + "1/1" + strings.Repeat("0", 9)
	tiny := "1/1" + strings.Repeat("0", 9000) + "1"
	ones := strings.Repeat(" 1", n)
	asJSON := func(dim int, row string) error {
		return new(polytope.H).UnmarshalJSON(fmt.Appendf(nil, `{"format":"hedra/polytope.H","version":1,"dim":%d,"exact":true,"inequalities":[["%s"]]}`, dim, row))
	}
	asCDD := func(format string, args ...any) error {
		_, err := read(fmt.Sprintf(format, args...))
		return err
	}
	for name, attempt := range map[string]func() error{
		"denominators":    func() error { return asCDD("begin 1 %d rational %s end", n, strings.Join(distinct, " ")) },
		"one denominator": func() error { return asCDD("begin 1 %d rational %s%s end", n+1, tiny, ones) },
		"weight":          func() error { return asCDD("hull begin 1 %d rational %s%s end", n+1, tiny, ones) },
		"free point": func() error {
			return asCDD("hull linearity 1 1 begin %d 2 rational 1 %s%s end", n/2+1, tiny, ones)
		},
		"JSON denominators": func() error { return asJSON(n-1, strings.Join(distinct, `","`)) },
		"JSON number":       func() error { return asJSON(1, `1","`+long+long) },
	} {
		var before, after runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&before)
		require.ErrorIs(t, attempt(), polytope.ErrLimit, name)
		runtime.ReadMemStats(&after)
		require.Less(t, int64(after.HeapSys)-int64(before.HeapSys), int64(150<<20), name)
	}
	mustRead(t, fmt.Sprintf("begin 1 2000 rational %s end", strings.Join(distinct[:2000], " ")))
}

func FuzzKeywords(f *testing.F) {
	for _, c := range keywordCases {
		f.Add(c.text)
	}
	f.Add("*lrs:lrslib v.7(64bit,)\nbegin\n*lrs:lrslib v.7(128bit,)\n*debug from\nbegin\n***** 2 rational\nA[0]\n1 1\nend\nNo feasible solution\n*Totals: rays=1")
	f.Add("* these rationals stand for floats\n* row 1 was multiplied by 10^-30\nbegin\n1 2 integer\n1 3\nend")
	f.Fuzz(func(t *testing.T, text string) {
		if s, err := read(text); err != nil {
			require.Regexp(t, "line |numerical|longer than", err)
		} else if s.Dim() < 100 {
			_, err := read(write(t, s))
			require.NotErrorIs(t, err, polytope.ErrInvalid)
		}
	})
}
