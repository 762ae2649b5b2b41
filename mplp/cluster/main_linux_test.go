package cluster

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"os/exec"
	"runtime"
	"syscall"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/options/jobopts"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/runners/prism"
	"golang.org/x/sys/unix"
)

// role is the variable that tells the processes of a test apart.
const role = "HEDRA_CLUSTER_ROLE"

// Prism listens on every interface, and has no option against that. So the tests start again in a
// network namespace of their own, whose only interface is loopback. That needs Linux.
func TestMain(m *testing.M) {
	flag.Parse()
	if os.Getenv(role) == "" {
		os.Exit(runIsolated())
	}
	if err := raiseLoopback(); err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
	*jobopts.EnvironmentType = "loopback" // the workers are goroutines, not containers
	beam.Init()
	slog.SetDefault(slog.New(slog.DiscardHandler))
	if os.Getenv(role) == "runner" {
		serveJobs()
		return
	}
	m.Run()
}

// again returns the command for another process of this program, which does not outlive this one.
func again(as string) *exec.Cmd {
	child := exec.Command("/proc/self/exe", os.Args[1:]...)
	child.Env, child.Stderr = append(os.Environ(), role+"="+as), os.Stderr
	child.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	return child
}

func runIsolated() int {
	runtime.LockOSThread() // the child dies with the thread that starts it
	child := again("test")
	child.Stdout, child.SysProcAttr.Cloneflags = os.Stdout, syscall.CLONE_NEWNET
	if os.Getuid() != 0 {
		child.SysProcAttr.Cloneflags |= syscall.CLONE_NEWUSER
		child.SysProcAttr.UidMappings = []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}}
		child.SysProcAttr.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}}
	}
	// Beam leaves a temporary file behind for each pipeline.
	temporary, err := os.MkdirTemp("", "cluster")
	if err == nil {
		defer func() { _ = os.RemoveAll(temporary) }()
		child.Env = append(child.Env, "TMPDIR="+temporary)
		err = child.Run()
	}
	if child.ProcessState == nil {
		fmt.Println("the tests need a network namespace of their own:", err)
		return 1
	}
	return child.ProcessState.ExitCode()
}

// raiseLoopback brings loopback up, and fails if any other interface is up.
func raiseLoopback() error {
	interfaces, err := net.Interfaces()
	for _, i := range interfaces {
		if i.Flags&(net.FlagUp|net.FlagLoopback) == net.FlagUp {
			return fmt.Errorf("the tests are not isolated: %s is up", i.Name)
		}
	}
	request, badName := unix.NewIfreq("lo")
	socket, refused := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err := cmp.Or(err, badName, refused); err != nil {
		return err
	}
	request.SetUint16(unix.IFF_UP | unix.IFF_LOOPBACK)
	return cmp.Or(unix.IoctlIfreq(socket, unix.SIOCSIFFLAGS, request), unix.Close(socket))
}

// runnerPort is free, since the namespace is new. It is below the ports that the kernel hands out.
const runnerPort = 8073

// serveJobs is Prism as a process of its own, so that its memory is not counted as a worker's. It ends with its input.
func serveJobs() {
	if _, err := prism.CreateJobServer(context.Background(), prism.Options{Port: runnerPort}); err != nil {
		panic(err)
	}
	fmt.Println("serving")
	_, _ = io.Copy(io.Discard, os.Stdin)
}
