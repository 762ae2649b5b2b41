package contract_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing/iotest"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/polytope"
)

// spoiled is a value with one part replaced. It shares the rest with the original.
type spoiled struct {
	label string
	value reflect.Value
	want  error // what the call must report, if the replacement is wrong everywhere
}

func copyOf(v reflect.Value) reflect.Value {
	c := reflect.New(v.Type()).Elem()
	c.Set(v)
	return c
}

// spoiler collects replacements for a value of one type.
type spoiler struct {
	of  reflect.Type
	all []spoiled
}

func (s *spoiler) put(label string, v any, want error) {
	c := reflect.New(s.of).Elem()
	if v != nil {
		c.Set(reflect.ValueOf(v).Convert(s.of))
	}
	s.all = append(s.all, spoiled{" = " + label, c, want})
}

func (s *spoiler) each(values ...any) {
	for _, v := range values {
		s.put(fmt.Sprintf("%#v", v), v, nil)
	}
}

// within adds the replacements for a part, each built into a whole.
func (s *spoiler) within(label string, part reflect.Value, build func(part reflect.Value) reflect.Value) {
	for _, p := range spoil(part) {
		s.all = append(s.all, spoiled{label + p.label, build(p.value).Convert(s.of), p.want})
	}
}

// spoil returns every way to make one part of v nil, zero, misshapen, extreme or not a number.
func spoil(v reflect.Value) []spoiled {
	s := &spoiler{of: v.Type()}
	switch v.Kind() {
	case reflect.Bool:
		s.each(!v.Bool())
	case reflect.Int, reflect.Int8, reflect.Int32, reflect.Int64:
		s.each(0, -1, v.Int()+1, v.Int()+2, int64(1)<<(v.Type().Bits()-1)-1, int64(-1)<<(v.Type().Bits()-1))
	case reflect.Uint8, reflect.Uint64:
		s.each(0, 255)
	case reflect.Float64:
		s.put("NaN", math.NaN(), errs.ErrInvalid)
		s.each(0, -1, math.Inf(1), math.Inf(-1), math.MaxFloat64, math.SmallestNonzeroFloat64)
	case reflect.String:
		s.each("", " \x00\n")
	case reflect.Map, reflect.Chan:
		s.each(nil)
	case reflect.Func:
		s.function(v)
	case reflect.Slice:
		s.slice(v)
	case reflect.Struct:
		s.put("zero", nil, nil)
		for i := range v.NumField() {
			if f := v.Type().Field(i); f.IsExported() {
				s.within("."+f.Name, v.Field(i), func(part reflect.Value) reflect.Value {
					c := copyOf(v)
					c.Field(i).Set(part)
					return c
				})
			}
		}
	case reflect.Pointer:
		s.pointer(v)
	case reflect.Interface:
		s.dynamic(v)
	}
	return s.all
}

func (s *spoiler) function(v reflect.Value) {
	s.each(nil)
	if v.IsNil() || s.of.NumOut() != 1 || s.of.Out(0).Kind() != reflect.Float64 {
		return
	}
	s.put("always NaN", constant(s.of, math.NaN()), errs.ErrInvalid)
	for _, x := range []float64{0, math.Inf(1), math.Inf(-1), math.MaxFloat64} {
		s.put(fmt.Sprint("always ", x), constant(s.of, x), nil)
	}
}

func constant(function reflect.Type, x float64) any {
	return reflect.MakeFunc(function, func([]reflect.Value) []reflect.Value { return []reflect.Value{reflect.ValueOf(x)} }).Interface()
}

func (s *spoiler) slice(v reflect.Value) {
	n := v.Len()
	resized := func(length int) reflect.Value {
		c := reflect.MakeSlice(s.of, length, length)
		if reflect.Copy(c, v); length > n && n > 0 {
			c.Index(n).Set(v.Index(0))
		}
		return c
	}
	s.each(nil)
	s.put("empty", resized(0).Interface(), nil)
	s.put("longer", resized(n+1).Interface(), nil)
	if n == 0 {
		return
	}
	s.put("shorter", resized(n-1).Interface(), nil)
	s.put("zeros", reflect.MakeSlice(s.of, n, n).Interface(), nil)
	for _, i := range slices.Compact([]int{0, n - 1}) {
		s.within(fmt.Sprintf("[%d]", i), v.Index(i), func(part reflect.Value) reflect.Value {
			c := resized(n)
			c.Index(i).Set(part)
			return c
		})
	}
}

func (s *spoiler) pointer(v reflect.Value) {
	s.each(nil)
	target := v.Elem()
	if v.IsNil() {
		target = reflect.New(s.of.Elem()).Elem()
	}
	switch set := v.Interface().(type) {
	case *polytope.H, *polytope.V:
		s.sets(set.(polytope.Set).Dim())
	}
	if v.IsNil() || !strings.Contains(target.Type().PkgPath(), "/hedra") { // Another module's fields are its own affair.
		s.put("zero", reflect.New(target.Type()).Interface(), nil)
		return
	}
	s.within("", target, func(part reflect.Value) reflect.Value { return copyOf(part).Addr() })
}

// sets adds those of the odd sets, in either form, that fit the type.
func (s *spoiler) sets(dim int) {
	dim = max(dim, 1)
	zeros, ones := make([]float64, dim), slices.Repeat([]float64{1}, dim+1)
	for _, c := range []struct {
		label string
		set   *polytope.H
	}{
		{"empty", must(polytope.Empty(dim))},
		{"everything", must(polytope.Box(nil, slices.Repeat([]float64{math.Inf(1)}, dim)))},
		{"a point", must(polytope.Box(zeros, zeros))},
		{"a cone", must(polytope.Box(zeros, nil))},
		{"in another dimension", must(polytope.Box(make([]float64, dim+1), ones))},
	} {
		for _, form := range []any{c.set, must(c.set.ToV(ctx, nil))} {
			if reflect.TypeOf(form).AssignableTo(s.of) {
				s.put(fmt.Sprintf("%T %s", form, c.label), form, nil)
			}
		}
	}
}

type brokenWriter struct{}

var errBroken = errors.New("broken")

func (brokenWriter) Write([]byte) (int, error) { return 0, errBroken }

func (s *spoiler) dynamic(v reflect.Value) {
	switch s.of {
	case reflect.TypeFor[context.Context]():
		cancelled, cancel := context.WithCancel(ctx)
		cancel()
		s.put("a nil ctx", nil, errs.ErrInvalid)
		s.put("a cancelled ctx", cancelled, context.Canceled)
	case reflect.TypeFor[io.Reader]():
		s.each(nil)
		s.put("empty", strings.NewReader(""), nil)
		s.put("junk", strings.NewReader("\x1f\x8b\x00 NaN\n"), nil)
		s.put("broken", iotest.ErrReader(errBroken), nil)
	case reflect.TypeFor[io.Writer]():
		s.each(nil, brokenWriter{})
	case reflect.TypeFor[mat.Matrix]():
		a, _ := v.Interface().(mat.Matrix)
		s.matrix(a)
	case reflect.TypeFor[polytope.Set]():
		s.each(nil, (*polytope.H)(nil), (*polytope.V)(nil), new(polytope.H), new(polytope.V))
		if !v.IsNil() {
			s.sets(v.Interface().(polytope.Set).Dim())
		}
	default:
		if s.each(nil); !v.IsNil() && strings.Contains(reflect.Indirect(v.Elem()).Type().PkgPath(), "/hedra") {
			s.within("", v.Elem(), func(part reflect.Value) reflect.Value { return part })
		}
	}
}

func (s *spoiler) matrix(a mat.Matrix) {
	s.each(nil, (*mat.Dense)(nil), new(mat.Dense), mat.Transpose{})
	if a == nil {
		s.put("1×1", mat.NewDense(1, 1, []float64{1}), nil)
		return
	}
	rows, cols := a.Dims()
	for _, shape := range [][2]int{{rows + 1, cols}, {rows, cols + 1}, {rows + 1, cols + 1}, {rows - 1, cols}, {rows, cols - 1}} {
		if shape[0]*shape[1] > 0 {
			c := mat.NewDense(shape[0], shape[1], nil)
			c.Copy(a)
			s.put(fmt.Sprintf("%d×%d", shape[0], shape[1]), c, nil)
		}
	}
	for _, factor := range []float64{0, -1, 1e300, 1e-300} {
		var c mat.Dense
		c.Scale(factor, a)
		s.put(fmt.Sprint("times ", factor), &c, nil)
	}
	for _, x := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		c := mat.DenseCopyOf(a)
		c.Set(rows-1, cols-1, x)
		s.put(fmt.Sprint("with ", x), c, errs.ErrInvalid)
	}
}
