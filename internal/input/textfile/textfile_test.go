package textfile_test

import (
	"io"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input/textfile"
	"github.com/hedra-go/hedra/internal/testkit/tools"
)

func TestEveryFormHasTheSameWords(t *testing.T) {
	const text = "größe 𝑥\n1 -2\n3\nend\n"
	for name, form := range tools.SavedForms(text) {
		got, err := textfile.Read(strings.NewReader(form), 1000)
		require.NoError(t, err, name)
		require.Equal(t, strings.Fields(text), strings.Fields(got), name)
		if name != "blank lines" {
			require.Equal(t, 3, strings.Count(strings.TrimSpace(got), "\n"), name)
		}
	}
}

func TestLimitAndPacking(t *testing.T) {
	long := strings.Repeat("x", 5000)
	for _, form := range []string{long, tools.SavedForms(long)["gzip"]} {
		_, err := textfile.Bytes(strings.NewReader(form), 4999)
		require.ErrorIs(t, err, errs.ErrLimit)
		got, err := textfile.Bytes(strings.NewReader(form), 5000)
		require.NoError(t, err)
		require.Equal(t, long, got)
	}
	_, err := textfile.Bytes(strings.NewReader(tools.SavedForms(long[:257] + "ustar\x0000")["gzip"]), 5000)
	require.ErrorContains(t, err, "packed with tar")

	r := strings.NewReader(strings.Repeat(long, 1000))
	_, err = textfile.ReadPreviewed(r, textfile.DefaultBytes, func(string) error { return io.ErrNoProgress })
	require.ErrorIs(t, err, io.ErrNoProgress)
	require.Positive(t, r.Len())
}

func TestFloat(t *testing.T) {
	for word, want := range map[string]float64{"1.5D3": 1500, "1.5+3": 1500, "\u2013.5": -0.5, "+Infinity": math.Inf(1), "-1e999": math.Inf(-1), "7.": 7} {
		got, err := textfile.Float(word)
		require.NoError(t, err, word)
		require.Equal(t, want, got, word)
	}
	for _, word := range []string{"", "-", ".", "1,5", "nan", "0x1", "1_0", "1e", "1+3", "1e1_0"} {
		_, err := textfile.Float(word)
		require.Error(t, err, word)
	}
}

// FuzzText checks that a decoded text has one kind of line end, and that Float agrees with strconv.
func FuzzText(f *testing.F) {
	for _, form := range tools.SavedForms("1.5e3\n") {
		f.Add(form)
	}
	f.Fuzz(func(t *testing.T, raw string) {
		text, _ := textfile.Read(strings.NewReader(raw), 1<<16)
		require.NotContains(t, text, "\r")
		got, err := textfile.Float(raw)
		if want, theirs := strconv.ParseFloat(raw, 64); err == nil && theirs == nil {
			require.Equal(t, want, got)
		}
	})
}
