package codegen

import (
	"bytes"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/compile"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// magnitude returns the law u = |x| for x from −1 to 1.
func magnitude(t *testing.T, s compile.Settings) Law {
	t.Helper()
	rows := input.Matrix{Rows: 4, Cols: 2, Data: []float64{-1, 1, -1, -1, 0, 1, 0, -1}}
	p, err := partition.Solve(t.Context(), &partition.Program{C: []float64{1}, Rows: rows, B: []float64{0, 0, 1, 1}},
		partition.Settings{Tolerance: tol.Default, Workers: 1, MaxRegions: 10})
	require.NoError(t, err)
	s.Workers = 1
	tables, err := compile.Compile(t.Context(), p, 1, tol.Default, s)
	require.NoError(t, err)
	return Law{Tables: tables, Regions: len(p.Regions)}
}

func TestEverySettingGivesValidGo(t *testing.T) {
	for bits := range 16 {
		s := compile.Settings{Float32: bits&1 != 0, Nearest: bits&2 != 0, Clip: bits&4 != 0, DropThin: bits&8 != 0}
		var text bytes.Buffer
		require.NoError(t, magnitude(t, s).WriteGo(&text, "plant", "Force"))
		files := token.NewFileSet()
		file, err := parser.ParseFile(files, "law.go", &text, 0)
		require.NoError(t, err, "%+v", s)
		pkg, err := new(types.Config).Check("plant", files, []*ast.File{file}, nil)
		require.NoError(t, err, "%+v", s)
		for _, name := range pkg.Scope().Names() {
			require.True(t, name == "Force" || strings.HasPrefix(name, "_Force_"), "%s could clash with the user's names", name)
		}
	}
}

func TestLiteralsReadBack(t *testing.T) {
	double := magnitude(t, compile.Settings{}).program("f", "double")
	single := magnitude(t, compile.Settings{Float32: true}).program("f", "float")
	seeds.Run(t, 200, func(t *testing.T, rng *rand.Rand) {
		x := rng.NormFloat64() * math.Pow(10, float64(rng.IntN(60)-30))
		for _, x := range []float64{x, math.Round(x)} {
			got, err := strconv.ParseFloat(double.Number(x), 64)
			require.NoError(t, err)
			require.Equal(t, math.Float64bits(x), math.Float64bits(got))
			require.Regexp(t, `[.e].*f$`, single.Number(x), "C takes no suffix f after an integer")
			got, err = strconv.ParseFloat(strings.TrimSuffix(single.Number(x), "f"), 32)
			require.NoError(t, err)
			require.Equal(t, math.Float32bits(float32(x)), math.Float32bits(float32(got)))
		}
	})
}

func TestTextStaysInItsComment(t *testing.T) {
	pieces := []string{"*", "/", "?", "\\", "\n", "\r", "\t", "\u202e", "\xff", "go:build x", " "}
	seeds.Run(t, 100, func(t *testing.T, rng *rand.Rand) {
		text := ""
		for range 30 {
			text += pieces[rng.IntN(len(pieces))]
		}
		for _, line := range Comment(text)[1:] {
			require.True(t, strings.HasPrefix(line, ">"))
			require.NotRegexp(t, `\*/|/\*|\?\?|[\\\n\r\x{202e}]`, line)
		}
	})
}

func TestReservedNamesAreRefused(t *testing.T) {
	law := magnitude(t, compile.Settings{})
	for _, name := range []string{"", "int", "sqrtf", "size_t", "snprintf", "_f", "f()", strings.Repeat("f", 32)} {
		require.ErrorIs(t, law.WriteC(io.Discard, name), errs.ErrInvalid, name)
	}
	for _, name := range []string{"", "func", "len", "init", "f()"} {
		require.ErrorIs(t, law.WriteGo(io.Discard, "plant", name), errs.ErrInvalid, name)
	}
	require.NoError(t, law.WriteC(io.Discard, "force"))
}
