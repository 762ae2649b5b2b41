// Package cortexm runs an exported control law on an emulated Cortex-M4F, and counts the
// instructions and the stack that each call takes.
//
// It builds the law with arm-none-eabi-gcc, with no C library, beside the program in firmware/.
// That runs under qemu-system-arm, and trades states and inputs with the test through two pipes.
// Tests that use it are skipped unless HEDRA_CORTEXM is set. The script run installs the tools
// on Debian, and runs them.
package cortexm

import (
	"bytes"
	"embed"
	"encoding/binary"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

//go:embed firmware
var firmware embed.FS

// Law is a C file that defines int Name(real u[Inputs], const real x[States]).
type Law struct {
	Source         []byte
	Name           string
	Inputs, States int
	// Float32 says that real is float, and not double.
	Float32 bool
}

// Call is the outcome of one call.
type Call struct {
	// Status is what the function returned, and Input what it left in u, which was zero.
	Status int
	Input  []float64
	// Instructions includes the few that make the call. Stack is in bytes.
	Instructions, Stack int
}

// Target is a running processor.
type Target struct {
	// Constants is the size in bytes of the law's constant data, as it was compiled.
	Constants int

	t        testing.TB
	inputs   int
	to, from *os.File
}

// Skip skips the test unless HEDRA_CORTEXM is set.
func Skip(t testing.TB) {
	t.Helper()
	if os.Getenv("HEDRA_CORTEXM") == "" {
		t.Skip("HEDRA_CORTEXM is not set; internal/testkit/cortexm/run sets it")
	}
}

// build compiles the law into dir/law.elf, and returns the size of its constants.
func build(t testing.TB, dir string, law Law) (constants int) {
	t.Helper()
	files, err := fs.Sub(firmware, "firmware")
	require.NoError(t, err)
	require.NoError(t, os.CopyFS(dir, files))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "law.c"), law.Source, 0o600))
	run := func(name, arguments string) string {
		cmd := exec.CommandContext(t.Context(), name, strings.Fields(arguments)...)
		cmd.Dir = dir
		out, err := cmd.CombinedOutput()
		require.NoError(t, err, string(out))
		return string(out)
	}
	const flags = "-mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16 -std=c99 -O2 -Wall -Wextra -Werror "
	number := "double"
	if law.Float32 {
		number = "float"
	}
	run("arm-none-eabi-gcc", flags+"-pedantic -Wdouble-promotion -c law.c")
	run("arm-none-eabi-gcc", flags+fmt.Sprintf("-ffreestanding -fno-tree-loop-distribute-patterns -nostdlib -T memory.ld "+
		"-DLAW=%s -DREAL=%s -DINPUTS=%d -DSTATES=%d main.c law.o -lgcc -o law.elf", law.Name, number, law.Inputs, law.States))
	for line := range strings.Lines(run("arm-none-eabi-size", "-A law.o")) {
		var section string
		var size int
		if n, _ := fmt.Sscan(line, &section, &size); n == 2 && strings.HasPrefix(section, ".rodata") {
			constants += size
		}
	}
	return constants
}

// Start builds a law and starts a processor with it, which stops when the test ends.
func Start(t testing.TB, law Law) *Target {
	t.Helper()
	Skip(t)
	dir := t.TempDir()
	target := &Target{Constants: build(t, dir, law), t: t, inputs: law.Inputs}
	states, to, err := os.Pipe()
	require.NoError(t, err)
	from, answers, err := os.Pipe()
	require.NoError(t, err)
	// With -icount, each instruction takes 2^shift ns of the emulated clock.
	cmd := exec.CommandContext(t.Context(), "qemu-system-arm", "-machine", "mps2-an386", "-display", "none", "-monitor", "none",
		"-serial", "none", "-nic", "none", "-semihosting", "-icount", "shift=10,sleep=off", "-kernel", "law.elf")
	var log bytes.Buffer
	cmd.Dir, cmd.Stderr, cmd.ExtraFiles = dir, &log, []*os.File{states, answers}
	require.NoError(t, cmd.Start())
	require.NoError(t, states.Close())
	require.NoError(t, answers.Close())
	t.Cleanup(func() {
		// The test's context has ended the emulator.
		if _, _, _ = to.Close(), from.Close(), cmd.Wait(); t.Failed() {
			t.Log(log.String())
		}
	})
	target.to, target.from = to, from
	return target
}

// Call calls the law with the state x.
func (target *Target) Call(x []float64) Call {
	target.t.Helper()
	// The board's timer ticks every 40 ns.
	const ticksPerInstruction = 1024.0 / 40
	answer := make([]float64, 3+target.inputs)
	require.NoError(target.t, binary.Write(target.to, binary.LittleEndian, x))
	require.NoError(target.t, binary.Read(target.from, binary.LittleEndian, answer), "the processor has stopped")
	return Call{Status: int(answer[0]), Instructions: int(answer[1]/ticksPerInstruction + 0.5), Stack: int(answer[2]), Input: answer[3:]}
}

// Run starts a law, and calls it with each state.
func Run(t testing.TB, law Law, states [][]float64) (calls []Call) {
	t.Helper()
	law.States = len(states[0])
	target := Start(t, law)
	for _, x := range states {
		calls = append(calls, target.Call(x))
	}
	return calls
}
