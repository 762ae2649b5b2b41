package contract_test

import (
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
)

const memoryLimit = 1 << 30

// caps holds the caps of each package.
var caps = map[string][]limit{}

// limit is a call that runs into a cap.
type limit struct {
	name string
	// message is a part of the error that tells this cap from the others.
	message string
	trip    func() error
}

// slow starts the name of a cap that takes long to reach. It runs if HEDRA_SLOW is set.
const slow = "slow "

func errorOf[T any](_ T, err error) error { return err }

// TestCaps trips each cap in a process of its own, which may take 1 GB from the system.
func TestCaps(t *testing.T) {
	for _, pkg := range slices.Sorted(maps.Keys(caps)) {
		for _, c := range caps[pkg] {
			t.Run(pkg+" "+c.name, func(t *testing.T) {
				switch {
				case strings.HasPrefix(c.name, slow) && os.Getenv("HEDRA_SLOW") == "":
					t.Skip("set HEDRA_SLOW to run it")
				case os.Getenv("HEDRA_CAP") == t.Name():
					tripWithinMemory(t, c)
				default:
					child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestCaps$/^"+regexp.QuoteMeta(strings.TrimPrefix(t.Name(), "TestCaps/"))+"$")
					// The race detector would wait a second at the end of each.
					child.Env = append(os.Environ(), "HEDRA_CAP="+t.Name(), "GORACE=atexit_sleep_ms=0")
					output, err := child.CombinedOutput()
					require.NoError(t, err, "%s", output)
					peak := regexp.MustCompile(`tripped in \d+ MB`).Find(output)
					require.NotNil(t, peak, "%s", output)
					t.Logf("%s", peak)
				}
			})
		}
	}
}

func tripWithinMemory(t *testing.T, c limit) {
	debug.SetMemoryLimit(memoryLimit * 3 / 4) // as GOMEMLIMIT would be in a container of that size
	done := make(chan error, 1)
	go func() { done <- c.trip() }()
	var memory runtime.MemStats
	var peak uint64
	for finished := false; !finished; {
		select {
		case err := <-done:
			require.ErrorIs(t, err, errs.ErrLimit)
			require.ErrorContains(t, err, c.message)
			finished = true
		case <-time.After(5 * time.Millisecond):
		}
		runtime.ReadMemStats(&memory)
		peak = max(peak, memory.Sys-memory.HeapReleased)
		require.Less(t, peak, uint64(memoryLimit), "it takes more than 1 GB")
	}
	fmt.Printf("tripped in %d MB\n", peak>>20)
}

// ones is a matrix of any size that takes no memory.
type ones struct{ rows, cols int }

func (a ones) Dims() (rows, cols int) { return a.rows, a.cols }
func (ones) At(int, int) float64      { return 1 }
func (a ones) T() mat.Matrix          { return ones{a.cols, a.rows} }

// endless is a file that starts with a head, and goes on with line 0, 1, and so on.
func endless(head string, line func(i int) string) io.Reader {
	return io.MultiReader(strings.NewReader(head), &lines{line: line})
}

type lines struct {
	line func(int) string
	next int
	rest string
}

func (l *lines) Read(p []byte) (n int, err error) {
	for n < len(p) {
		if l.rest == "" {
			l.rest, l.next = l.line(l.next), l.next+1
		}
		k := copy(p[n:], l.rest)
		n, l.rest = n+k, l.rest[k:]
	}
	return n, nil
}

func always(line string) func(int) string { return func(int) string { return line } }
