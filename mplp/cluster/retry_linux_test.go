package cluster

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem/local"
	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
)

var errLost = errors.New("the worker is lost")

// fuse counts down the writes, renames and outputs until one fails.
var fuse atomic.Int64

func blown() bool { return fuse.Add(-1) == 0 }

const flakyScheme = "flaky://"

func init() {
	filesystem.Register("flaky", func(ctx context.Context) filesystem.Interface { return flaky{local.New(ctx)} })
}

// flaky is the local file system, but when the fuse blows, it fails halfway through a write or just after a rename.
type flaky struct{ filesystem.Interface }

func (f flaky) OpenWrite(ctx context.Context, name string) (io.WriteCloser, error) {
	w, err := f.Interface.OpenWrite(ctx, strings.TrimPrefix(name, flakyScheme))
	return flakyFile{w}, err
}

func (f flaky) Rename(ctx context.Context, from, to string) error {
	err := filesystem.Rename(ctx, f.Interface, strings.TrimPrefix(from, flakyScheme), strings.TrimPrefix(to, flakyScheme))
	if blown() {
		return errLost
	}
	return err
}

type flakyFile struct{ io.WriteCloser }

func (f flakyFile) Write(data []byte) (int, error) {
	if blown() {
		n, _ := f.WriteCloser.Write(data[:len(data)/2])
		return n, errLost
	}
	return f.WriteCloser.Write(data)
}

// attempt runs one bundle. A failure downstream reaches a DoFn as a panic, as in Beam.
func attempt(ctx context.Context, fn *roundFn, bundle [][]byte) (results []beam.T, left [][]byte, err error) {
	defer func() {
		if p := recover(); p != nil {
			err = p.(error)
		}
	}()
	output := func() {
		if blown() {
			panic(errLost)
		}
	}
	for i := 0; i < len(bundle) && err == nil; i++ {
		err = fn.ProcessElement(ctx, bundle[i],
			func(r beam.T) { output(); results = append(results, r) }, func(job []byte) { output(); left = append(left, job) })
	}
	return results, left, err
}

// withRetries stands in for a runner that retries, which Prism does not. It cuts each round into random bundles, and
// makes attempts at each fail ever later until one ends. Their outputs are dropped, and their files stay.
func withRetries[T any](t *testing.T, rng *rand.Rand, s *search) (committed []T) {
	t.Helper()
	defer fuse.Store(0)
	jobs, stated, failures := [][]byte{must(s.start(t.Context()))}, must(json.Marshal(s)), 0
	for round, rounds := 0, 1+rng.IntN(4); round < rounds; round++ {
		var next [][]byte
		var fn *roundFn
		for bundle := range slices.Chunk(jobs, 1+rng.IntN(3)) {
			for length := 1 + rng.Int64N(2); ; length += 1 + rng.Int64N(2*length) {
				if fuse.Store(length); fn == nil || rng.IntN(2) == 0 { // on another worker
					fn = &roundFn{Search: stated, Round: round, Last: round == rounds-1}
					require.NoError(t, fn.Setup())
				}
				results, left, err := attempt(t.Context(), fn, bundle)
				if errors.Is(err, errLost) {
					failures++
					continue
				}
				require.NoError(t, err)
				for _, r := range results {
					committed = append(committed, r.(T))
				}
				next = append(next, left...)
				break
			}
		}
		jobs = next
	}
	require.Empty(t, jobs)
	require.Positive(t, failures)
	return committed
}

func TestRetriedBundles(t *testing.T) {
	seeds.Run(t, 6, func(t *testing.T, rng *rand.Rand) {
		m, dir := []*mplp.MPC{jones.DoubleIntegrator(3), jones.QuadraticIntegrator(3)}[rng.IntN(2)], t.TempDir()
		o := Options{Budget: 3 + rng.IntN(5)}
		names := withRetries[string](t, rng, &search{MPC: m, Dir: flakyScheme + dir, Options: o})
		require.Len(t, must(filepath.Glob(dir+"/*.shard")), len(names))
		law, err := m.Assemble(t.Context(), ReadShards(t.Context(), dir), nil)
		require.NoError(t, err)
		requireSolution(t, must(m.Problem()), law.Solution())

		p := jones.Cube(6, 1)
		require.Equal(t, sortedTexts(generatorsOf(t, p)), sortedTexts(withRetries[*polytope.Generator](t, rng, &search{H: p, Options: o})))
	})
}

// On Prism a failed bundle ends the pipeline, so the retry is a second run into the same folder.
func TestFailedPipelineIsRunAgain(t *testing.T) {
	m, dir, o := jones.DoubleIntegrator(4), t.TempDir(), &Options{Budget: 4, Rounds: 4}
	fuse.Store(7)
	_, err := writeLaw(t, flakyScheme+dir, m, o)
	require.ErrorContains(t, err, errLost.Error())
	_, err = m.Assemble(t.Context(), ReadShards(t.Context(), dir), nil)
	require.ErrorContains(t, err, "a shard is missing")

	_, err = writeLaw(t, flakyScheme+dir, m, o)
	require.NoError(t, err)
	law, err := m.Assemble(t.Context(), ReadShards(t.Context(), dir), nil)
	require.NoError(t, err)
	requireSolution(t, must(m.Problem()), law.Solution())
}
