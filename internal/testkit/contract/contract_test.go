// Package contract_test holds every exported function and method to what the library promises
// of them all. Each public package has a file with a table of valid calls and a table of caps.
//
// A row is one call. TestBadInput spoils each argument and each field of it in turn, and
// TestWorkers repeats it with several numbers of workers. TestEveryEntryPointHasARow reads
// the list in internal/testkit/api, so a new function fails until it has a row.
package contract_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"reflect"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// patience is how long a call on a tiny input may take before it counts as hung.
const patience = 30 * time.Second

var ctx = context.Background()

// tables holds the rows of each package.
var tables = map[string]func(*testing.T) []*row{}

// A row is a valid call of an entry point.
type row struct {
	name     string
	function reflect.Value
	args     []any

	unread, panics []string
	unspoiled      bool
}

// call returns the row for a function, or for a method expression whose receiver is the first
// argument. A variadic function takes a slice. Give &Options{} and not nil, so that its fields are spoiled.
func call(function any, args ...any) *row {
	f := reflect.ValueOf(function)
	return &row{name: entryName(path.Base(runtime.FuncForPC(f.Pointer()).Name())), function: f, args: args}
}

var decoration = regexp.MustCompile(`\[[^]]*]|[(*)]`)

// entryName turns lp.(*Solver).Solve into lp.Solver.Solve.
func entryName(s string) string { return decoration.ReplaceAllString(s, "") }

// named sets the name of a row whose function has none at run time, as a generic one.
func (r *row) named(name string) *row { r.name = name; return r }

// ignoring names what the call does not read, so that NaN or a cancelled context there need
// not be an error. A name is any part of the label of a spoiled call, such as ".QF" or "ctx".
func (r *row) ignoring(names ...string) *row { r.unread = names; return r }

// panicking names the arguments on which a method of another module's interface may panic,
// having no error to return.
func (r *row) panicking(names ...string) *row { r.panics = names; return r }

func mentions(label string, names []string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return strings.Contains(label, name) })
}

// large marks a row that is big enough to keep several workers busy, and is only for TestWorkers.
func (r *row) large() *row { r.unspoiled = true; return r }

// owned makes an argument that the call may change or use up: a reader, a dst, a workspace.
type owned func() any

func fresh[T any](build func() T) owned { return func() any { return build() } }

// dst is an owned slice of n floats.
func dst(n int) owned { return fresh(func() []float64 { return make([]float64, n) }) }

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// arguments returns the valid arguments, each with its parameter's type.
func (r *row) arguments() []reflect.Value {
	args := make([]reflect.Value, len(r.args))
	for i, arg := range r.args {
		if build, ok := arg.(owned); ok {
			arg = build()
		}
		if args[i] = reflect.New(r.function.Type().In(i)).Elem(); arg != nil {
			args[i].Set(reflect.ValueOf(arg).Convert(args[i].Type()))
		}
	}
	return args
}

type outcome struct {
	results  []reflect.Value
	fallible bool // it has an error to return
	err      error
	panicked string
}

// run makes the call, and draws any iterator that it returns to its end.
func (r *row) run(t *testing.T, label string, args []reflect.Value) (o outcome) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer func() {
			if p := recover(); p != nil {
				o.panicked = fmt.Sprintf("%v\n%s", p, debug.Stack())
			}
		}()
		if r.function.Type().IsVariadic() {
			o.collect(r.function.CallSlice(args))
		} else {
			o.collect(r.function.Call(args))
		}
	}()
	select {
	case <-done:
	case <-time.After(patience):
		t.Fatalf("%s: it hangs", label)
	}
	return o
}

func (o *outcome) collect(values []reflect.Value) {
	for _, v := range values {
		switch {
		case v.Type() == reflect.TypeFor[error]():
			err, _ := v.Interface().(error)
			o.fallible, o.err = true, errors.Join(o.err, err)
		case v.Kind() == reflect.Func && !v.IsNil() && (v.Type().CanSeq() || v.Type().CanSeq2()):
			v.Call([]reflect.Value{reflect.MakeFunc(v.Type().In(0), func(yielded []reflect.Value) []reflect.Value {
				o.collect(yielded)
				return []reflect.Value{reflect.ValueOf(true)}
			})})
		default:
			o.results = append(o.results, v)
		}
	}
}

// inputs returns the fingerprints of the arguments that the call must leave alone.
func (r *row) inputs(args []reflect.Value) (sums []uint64) {
	for i, arg := range args {
		if _, ok := r.args[i].(owned); !ok {
			sums = append(sums, fingerprint(arg))
		}
	}
	return sums
}

func (r *row) check(t *testing.T, label string, args []reflect.Value) outcome {
	before := r.inputs(args)
	o := r.run(t, label, args)
	if o.panicked != "" && !mentions(label, r.panics) {
		t.Errorf("%s: it panics: %s", label, o.panicked)
	}
	if !slices.Equal(before, r.inputs(args)) {
		t.Errorf("%s: it changes its input", label)
	}
	return o
}

func eachRow(t *testing.T, test func(*testing.T, *row)) {
	for name, table := range tables {
		t.Run(name, func(t *testing.T) {
			for _, r := range table(t) {
				t.Run(r.name, func(t *testing.T) { test(t, r) })
			}
		})
	}
}

func TestBadInput(t *testing.T) {
	eachRow(t, func(t *testing.T, r *row) {
		if r.unspoiled {
			return
		}
		goroutines := runtime.NumGoroutine()
		valid := r.check(t, "the valid call", r.arguments())
		require.Empty(t, valid.panicked)
		require.NoError(t, valid.err)
		for i, arg := range r.arguments() {
			_, isOwned := r.args[i].(owned)
			for k, s := range spoil(arg) {
				args, label := r.arguments(), fmt.Sprintf("argument %d%s", i, s.label)
				if args[i] = s.value; isOwned {
					args[i] = spoil(r.arguments()[i])[k].value
				}
				o := r.check(t, label, args)
				if s.want != nil && !isOwned && !mentions(label, r.unread) && o.fallible && !errors.Is(o.err, s.want) {
					t.Errorf("%s: the error is %v, want %v", label, o.err, s.want)
				}
			}
		}
		for begin := time.Now(); runtime.NumGoroutine() > goroutines; time.Sleep(100 * time.Microsecond) {
			require.Less(t, time.Since(begin), 5*time.Second, "it leaks a goroutine")
		}
	})
}

// withWorkers returns the arguments with Options.Workers set, or nil if there is no such field.
func (r *row) withWorkers(n int) []reflect.Value {
	args := r.arguments()
	for i, arg := range args {
		if arg.Kind() == reflect.Pointer && arg.Elem().Kind() == reflect.Struct && arg.Elem().FieldByName("Workers").IsValid() {
			args[i] = copyOf(arg.Elem()).Addr()
			args[i].Elem().FieldByName("Workers").SetInt(int64(n))
			return args
		}
	}
	return nil
}

func TestWorkers(t *testing.T) {
	eachRow(t, func(t *testing.T, r *row) {
		if r.withWorkers(1) == nil {
			require.False(t, r.unspoiled, "a large row needs options with Workers")
			return
		}
		var want []uint64
		for _, n := range []int{1, 2, 8} {
			o := r.check(t, fmt.Sprint(n, " workers"), r.withWorkers(n))
			require.NoError(t, o.err)
			var got []uint64
			for _, v := range o.results {
				got = append(got, fingerprint(v))
			}
			if n == 1 {
				want = got
			}
			require.Equal(t, want, got, "%d workers give another result than 1", n)
		}
	})
}

func TestEveryEntryPointHasARow(t *testing.T) {
	var covered []string
	for _, table := range tables {
		for _, r := range table(t) {
			if !r.unspoiled {
				covered = append(covered, r.name)
			}
		}
	}
	api, err := os.ReadFile(filepath.Join("..", "api", "api.txt"))
	require.NoError(t, err)
	entries := regexp.MustCompile(`(?m)^(\S+): (?:func |method \(\*?(\w+)\) )(\w+)`).FindAllStringSubmatch(string(api), -1)
	require.NotEmpty(t, entries)
	for _, m := range entries {
		name := strings.ReplaceAll(path.Base(m[1])+"."+m[2]+"."+m[3], "..", ".")
		if !slices.Contains(covered, name) {
			t.Errorf("%s has no row in %s_test.go", name, path.Base(m[1]))
		}
	}
}
