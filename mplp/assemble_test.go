package mplp_test

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"iter"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/mplp"
)

// shardFiles runs all the jobs of a search, and returns the file of each shard.
func shardFiles(t testing.TB, run runner, budget int) (files [][]byte) {
	t.Helper()
	for jobs := []*mplp.Job{{Budget: budget}}; len(jobs) > 0; jobs = jobs[1:] {
		result, err := run(jobs[0])
		require.NoError(t, err)
		require.Equal(t, len(result.Regions), result.Shard().NumRegions())
		file, err := result.Shard().MarshalBinary()
		require.NoError(t, err)
		files, jobs = append(files, file), append(jobs, result.Jobs...)
	}
	return files
}

func shardsIn(files ...[]byte) iter.Seq2[*mplp.Shard, error] {
	return func(yield func(*mplp.Shard, error) bool) {
		for _, file := range files {
			if shard := new(mplp.Shard); !yield(shard, shard.UnmarshalBinary(file)) {
				return
			}
		}
	}
}

// borders returns, by basis, the bases of the adjacent regions.
func borders(t *testing.T, s *mplp.Solution) map[string][]string {
	t.Helper()
	regions, all := regionsOf(t, s), map[string][]string{}
	for _, r := range regions {
		var around []string
		for _, j := range r.Adjacent {
			around = append(around, fmt.Sprint(regions[j].Basis))
		}
		slices.Sort(around)
		all[fmt.Sprint(r.Basis)] = around
	}
	return all
}

func TestAssembleDegenerateProblems(t *testing.T) {
	kinds := maps.Clone(costs)
	kinds["linear"] = func(*rand.Rand, *mplp.Problem) {}
	kinds["semidefinite"] = func(rng *rand.Rand, p *mplp.Problem) { giveSingularCost(rng, p) }
	kinds["crowded"] = func(rng *rand.Rand, p *mplp.Problem) { *p = *crowdedProblem(rng) }
	for name, vary := range kinds {
		t.Run(name, func(t *testing.T) {
			seeds.Run(t, 12, func(t *testing.T, rng *rand.Rand) {
				p := degenerateProblem(rng)
				vary(rng, p)
				want, err := mplp.Solve(t.Context(), p, nil)
				if err != nil {
					return
				}
				o := &mplp.Options{Exact: rng.IntN(8) == 0}
				run := func(job *mplp.Job) (*mplp.JobResult, error) { return mplp.RunJob(t.Context(), p, job, o) }
				files := shardFiles(t, run, 1+want.NumRegions()/4)
				got, err := mplp.Assemble(t.Context(), p, shardsIn(files...), o)
				require.NoError(t, err)
				require.Equal(t, want.NumRegions(), got.NumRegions())
				if name != "semidefinite" { // which the oracle of that check does not take
					requireTiling(t, rng, p, got, 5)
				}
				if p.H != nil {
					require.Equal(t, borders(t, want), borders(t, got))
					for i, r := range regionsOf(t, got) {
						theta, _ := inner(t, r, -1)
						found, err := got.Locate(theta)
						require.NoError(t, err)
						require.Equal(t, i, found)
						requireKKT(t, p, r, theta)
					}
				}

				rng.Shuffle(len(files), func(i, j int) { files[i], files[j] = files[j], files[i] })
				again, err := mplp.Assemble(t.Context(), p, shardsIn(files...), o)
				require.NoError(t, err)
				require.Equal(t, marshal(t, got), marshal(t, again))
				require.ErrorContains(t, errorOf(mplp.Assemble(t.Context(), p, shardsIn(files[1:]...), o)), "a shard is missing")
			})
		})
	}
}

// requireLawOf compares a law with the one that m.Explicit gives.
func requireLawOf(t *testing.T, m *mplp.MPC, got *mplp.Controller) {
	t.Helper()
	want, err := m.Explicit(t.Context(), nil)
	require.NoError(t, err)
	require.Equal(t, borders(t, want.Solution()), borders(t, got.Solution()))
	rng, x := rand.New(rand.NewPCG(1, 1)), make([]float64, want.Dim())
	for range 300 {
		for j := range x {
			x[j] = 3 * rng.NormFloat64()
		}
		u, outside := want.Control(nil, x)
		v, err := got.Control(nil, x)
		require.Equal(t, outside, err)
		requireClose(t, u, v, 1e-9)
	}
}

func TestAssembleNeedsEachShardOnce(t *testing.T) {
	for _, m := range []*mplp.MPC{jones.DoubleIntegrator(4), jones.QuadraticIntegrator(4)} {
		files := shardFiles(t, jobsOf(t, m), 6)
		law, err := m.Assemble(t.Context(), shardsIn(files...), nil)
		require.NoError(t, err)
		requireLawOf(t, m, law)
		whole, err := m.Assemble(t.Context(), shardsIn(shardFiles(t, jobsOf(t, m), 0)...), nil)
		require.NoError(t, err)
		require.Equal(t, marshal(t, whole), marshal(t, law))

		refuses := func(message string, files ...[]byte) {
			err := errorOf(m.Assemble(t.Context(), shardsIn(files...), nil))
			require.ErrorIs(t, err, mplp.ErrInvalid)
			require.ErrorContains(t, err, message)
		}
		for i, file := range files {
			others := slices.Delete(slices.Clone(files), i, i+1)
			refuses("a shard is missing", others...)
			refuses("a shard is repeated", append(others, file, file)...)
		}
		refuses("a shard is missing")
		refuses("another problem", shardFiles(t, jobsOf(t, jones.DoubleIntegrator(1)), 0)...)
		require.ErrorIs(t, errorOf(m.Assemble(t.Context(), shardsIn(files...), &mplp.Options{MaxRegions: 3})), mplp.ErrLimit)
	}
}

func TestAssembleLeavesShardsAlone(t *testing.T) {
	for _, m := range []*mplp.MPC{jones.DoubleIntegrator(3), jones.QuadraticIntegrator(3)} {
		result, err := m.RunJob(t.Context(), nil, nil)
		require.NoError(t, err)
		before, _ := result.Shard().MarshalBinary()
		_, err = m.Assemble(t.Context(), func(yield func(*mplp.Shard, error) bool) { yield(result.Shard(), nil) }, nil)
		require.NoError(t, err)
		after, _ := result.Shard().MarshalBinary()
		require.Equal(t, before, after)
	}
}

var storedShards = map[string]*mplp.MPC{"linear": jones.DoubleIntegrator(1), "quadratic": jones.QuadraticIntegrator(2)}

func shardsOfVersion1(t testing.TB, name string) (files [][]byte) {
	t.Helper()
	for _, part := range []string{"first", "second"} {
		file, err := os.ReadFile(filepath.Join("testdata", name+"-"+part+"-v1.shard"))
		require.NoError(t, err)
		files = append(files, file)
	}
	return files
}

func TestShardsOfVersion1(t *testing.T) {
	for name, m := range storedShards {
		files := shardsOfVersion1(t, name)
		law, err := m.Assemble(t.Context(), shardsIn(files...), nil)
		require.NoError(t, err)
		requireLawOf(t, m, law)

		var shard mplp.Shard
		require.NoError(t, shard.UnmarshalBinary(files[0]))
		for message, damaged := range map[string][]byte{
			"newer release": slices.Replace(slices.Clone(files[0]), 16, 17, 2),
			"damaged":       slices.Replace(slices.Clone(files[0]), 200, 201, ^files[0][200]),
			"cut short":     files[0][:len(files[0])/2],
			"is not a":      golden(t, "linear"),
		} {
			err := shard.UnmarshalBinary(damaged)
			require.ErrorIs(t, err, mplp.ErrInvalid)
			require.ErrorContains(t, err, message)
		}
		written, err := shard.MarshalBinary()
		require.NoError(t, err)
		require.Equal(t, files[0], written)
	}
}

// Behind a right checksum, any change to a shard gives an error or a law that can be used.
func TestChangedShards(t *testing.T) {
	for name, m := range storedShards {
		seeds.Run(t, 100, func(t *testing.T, rng *rand.Rand) {
			files := shardsOfVersion1(t, name)
			body := files[0][:len(files[0])-4]
			body[rng.IntN(len(body))] ^= 1 << rng.IntN(8)
			files[0] = binary.LittleEndian.AppendUint32(body, crc32.ChecksumIEEE(body))
			law, err := m.Assemble(t.Context(), shardsIn(files...), nil)
			if err == nil {
				regionsOf(t, law.Solution())
				_, err = law.Control(nil, []float64{1, 0.5})
			}
			require.True(t, err == nil || errors.Is(err, mplp.ErrInvalid) || errors.Is(err, mplp.ErrNumerical) || errors.Is(err, mplp.ErrOutside), err)
		})
	}
}
