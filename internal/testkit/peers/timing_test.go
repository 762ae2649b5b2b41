//go:build peers

package peers

import (
	"context"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// timedProgram is a peer that runs as a process on a file. Its times leave out its start-up.
type timedProgram struct {
	// command has "{}" where the file's name goes.
	command []string
	startUp time.Duration
}

// programRun is the outcome of one run.
type programRun struct {
	// output is what the program printed on standard output, and dir holds any files that it wrote.
	output []byte
	dir    string
	// elapsed is the time less the start-up, and at least leastMeasurable. It is the limit if timedOut is set.
	elapsed  time.Duration
	timedOut bool
	// err is not nil if the exit status was not zero.
	err error
}

// leastMeasurable is about how much the start-up of a process varies.
const leastMeasurable = 100 * time.Microsecond

// newTimedProgram measures a program's start-up, as its least time on a tiny file with the given name and content.
// It skips the test if the program is not installed.
func newTimedProgram(t testing.TB, name string, tiny []byte, command ...string) *timedProgram {
	t.Helper()
	if _, err := exec.LookPath(command[0]); err != nil {
		t.Skip(command[0], "is not installed")
	}
	p := &timedProgram{command: command}
	p.startUp = leastTime(15, func() time.Duration { return p.run(t, time.Minute, name, tiny).elapsed })
	return p
}

// run runs the program in a new folder, on a file with the given name and content, and stops it at the limit.
func (p *timedProgram) run(t testing.TB, limit time.Duration, name string, content []byte) programRun {
	t.Helper()
	r := programRun{dir: t.TempDir()}
	require.NoError(t, os.WriteFile(filepath.Join(r.dir, name), content, 0o600))
	arguments := slices.Clone(p.command[1:])
	if k := slices.Index(arguments, "{}"); k >= 0 {
		arguments[k] = name
	}
	ctx, cancel := context.WithTimeout(t.Context(), limit+p.startUp)
	defer cancel()
	cmd := exec.CommandContext(ctx, p.command[0], arguments...)
	cmd.Dir = r.dir
	begin := time.Now()
	r.output, r.err = cmd.Output()
	if r.elapsed = max(time.Since(begin)-p.startUp, leastMeasurable); ctx.Err() != nil {
		r.elapsed, r.timedOut = limit, true
	}
	return r
}

// leastTime returns the least of the times that some runs report.
func leastTime(runs int, run func() time.Duration) time.Duration {
	least := time.Duration(math.MaxInt64)
	for range runs {
		least = min(least, run())
	}
	return least
}

// bestOf returns the shortest of some runs, in seconds.
func bestOf(runs int, run func()) float64 {
	return leastTime(runs, func() time.Duration {
		begin := time.Now()
		run()
		return time.Since(begin)
	}).Seconds()
}
