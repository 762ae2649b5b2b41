package cluster

import (
	"context"
	"fmt"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/options/jobopts"
	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/mplp"
)

// usage is what a piece of work has taken: seconds, and at most so many bytes from the system.
type usage struct{ wall, cpu, memory float64 }

func processorSeconds() float64 {
	var r syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &r) // it fails only for bad arguments
	return float64(r.Utime.Nano()+r.Stime.Nano()) / 1e9
}

func measure(work func()) (u usage) {
	debug.FreeOSMemory()
	done, peak := make(chan struct{}), make(chan uint64)
	go func() {
		samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
		for most, tick := uint64(0), time.Tick(20*time.Millisecond); ; {
			select {
			case <-tick:
				metrics.Read(samples)
				most = max(most, samples[0].Value.Uint64()-samples[1].Value.Uint64())
			case <-done:
				peak <- most
				return
			}
		}
	}()
	begin, before := time.Now(), processorSeconds()
	work()
	close(done)
	return usage{time.Since(begin).Seconds(), processorSeconds() - before, float64(<-peak)}
}

// withRunner calls work with Prism in another process, and returns that one's processor time and memory.
func withRunner(b *testing.B, work func()) usage {
	runtime.LockOSThread() // the child dies with the thread that starts it
	defer runtime.UnlockOSThread()
	runner := again("runner")
	input := must(runner.StdinPipe())
	ready := must(runner.StdoutPipe())
	require.NoError(b, runner.Start())
	must(ready.Read(make([]byte, 1)))
	defer func(old string) { *jobopts.Endpoint = old }(*jobopts.Endpoint)
	*jobopts.Endpoint = fmt.Sprint("localhost:", runnerPort)
	work()
	require.NoError(b, input.Close())
	require.NoError(b, runner.Wait())
	state := runner.ProcessState
	return usage{cpu: (state.UserTime() + state.SystemTime()).Seconds(), memory: 1024 * float64(state.SysUsage().(*syscall.Rusage).Maxrss)}
}

// BenchmarkPipeline writes ever larger laws on Prism, beside Stream, which only counts the regions.
// The largest takes 5 GB of disk. From the jobs of each run, it simulates larger clusters.
func BenchmarkPipeline(b *testing.B) {
	for _, c := range []struct{ horizon, budget int }{{2, 2000}, {3, 2000}, {3, 200}, {4, 2000}} {
		b.Run(fmt.Sprintf("horizon=%d,budget=%d", c.horizon, c.budget), func(b *testing.B) {
			for b.Loop() {
				comparePipeline(b, jones.Rotating(6, c.horizon), &Options{Budget: c.budget})
			}
		})
	}
}

func comparePipeline(b *testing.B, m *mplp.MPC, o *Options) {
	dir, regions := b.TempDir(), 0
	stream := measure(func() {
		for r, err := range m.Stream(b.Context(), nil) {
			must(r, err)
			regions++
		}
	})
	var worker usage
	var names []string
	runner := withRunner(b, func() { worker = measure(func() { names = must(writeLaw(b, dir, m, o)) }) })
	b.ReportMetric(float64(regions), "regions")
	b.ReportMetric(stream.wall, "stream-s")
	b.ReportMetric(stream.cpu, "stream-cpu-s")
	b.ReportMetric(worker.wall/stream.wall, "times-stream")
	b.ReportMetric((worker.cpu+runner.cpu)/stream.cpu, "times-stream-cpu")
	b.ReportMetric(worker.memory/1e6, "worker-MB")
	b.ReportMetric(runner.memory/1e6, "runner-MB")

	rounds, written := jobSizes(b.Context(), dir, names)
	require.Equal(b, regions, written)
	setUp := setUpSeconds(b.Context(), m)
	each := (worker.cpu - setUp*float64(len(names))) / float64(regions)
	b.ReportMetric(float64(len(names)), "jobs")
	b.ReportMetric(float64(len(rounds)), "rounds")
	b.ReportMetric(1e3*setUp, "set-up-ms")
	for _, workers := range []int{10, 100, 1000} {
		efficiency := stream.cpu / (float64(workers) * simulate(rounds, workers, setUp, each))
		b.ReportMetric(100*efficiency, fmt.Sprintf("simulated-%%-of-%d", workers))
	}
}

// setUpSeconds returns the processor time of a job that finds one region.
func setUpSeconds(ctx context.Context, m *mplp.MPC) float64 {
	const repeats = 20
	job := must(m.RunJob(ctx, &mplp.Job{Budget: 1}, nil)).Jobs[0]
	return measure(func() {
		for range repeats {
			must(m.RunJob(ctx, job, nil))
		}
	}).cpu / repeats
}

// jobSizes returns the number of regions in each job of each round, and their sum.
func jobSizes(ctx context.Context, dir string, names []string) (rounds [][]int, total int) {
	names = slices.Sorted(slices.Values(names))
	for shard, err := range ReadShards(ctx, dir) {
		if must(strconv.Atoi(filepath.Base(names[0])[:3])) == len(rounds) {
			rounds = append(rounds, nil)
		}
		size := must(shard, err).NumRegions()
		rounds[len(rounds)-1], total, names = append(rounds[len(rounds)-1], size), total+size, names[1:]
	}
	return rounds, total
}

// simulate returns the time for some rounds on workers of one core. A job takes setUp, plus each for every region.
// Jobs go in the order of their names, which is random, to the worker that is free first, and a round
// waits for the one before. Starting workers and moving data take no time.
func simulate(rounds [][]int, workers int, setUp, each float64) (seconds float64) {
	for _, sizes := range rounds {
		busy := make([]float64, workers)
		for _, size := range sizes {
			busy[slices.Index(busy, slices.Min(busy))] += setUp + each*float64(size)
		}
		seconds += slices.Max(busy)
	}
	return seconds
}
