//go:build peers

package peers

import (
	"bytes"
	"iter"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/polytope"
)

func countRows[T any](b *testing.B, rows iter.Seq2[T, error]) (count int) {
	for _, err := range rows {
		if count++; err != nil {
			b.Fatal(err)
		}
	}
	return count
}

// BenchmarkReverseSearch times reading and streaming well-known polytopes with one worker, against lrs, which has
// the same method. Hedra makes rationals of each row, and lrs prints it.
func BenchmarkReverseSearch(b *testing.B) {
	lrs, one := cddProgram(b, "lrs"), &polytope.Options{Workers: 1}
	for _, file := range corpus.StandardConversions(b) {
		if slices.Contains([]string{"metric6.ine", "lop6.ext", "bell34.ext", "cut7.ext"}, file.Name) { // too degenerate for either
			continue
		}
		b.Run(file.Name, func(b *testing.B) {
			var ours, theirs time.Duration
			for b.Loop() {
				runtime.GC() // the peer starts with no garbage either
				begin := time.Now()
				s, err := polytope.ReadCDD(bytes.NewReader(file.Text))
				require.NoError(b, err)
				if p, ok := s.(*polytope.H); ok {
					require.Equal(b, file.Rows, countRows(b, p.Stream(b.Context(), one)))
				} else {
					require.Equal(b, file.Rows, countRows(b, s.(*polytope.V).Stream(b.Context(), one)))
				}
				ours += time.Since(begin)
				output, elapsed, ok := lrs.answer(b, time.Minute, "set.ine", file.Text)
				require.True(b, ok)
				require.Equal(b, file.Rows, distinctRows(b, lastSet(b, output)))
				theirs += elapsed
			}
			reportRatio(b, ours, theirs)
		})
	}
}
