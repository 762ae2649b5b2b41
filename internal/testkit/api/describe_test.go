package api

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"slices"
	"strings"
	"testing"
)

// describer writes a line for each thing that a user's code can depend on.
type describer struct {
	qualifier types.Qualifier
	lines     []string
}

func describe(p *types.Package) []string {
	d := &describer{qualifier: func(other *types.Package) string {
		switch {
		case other == p:
			return ""
		case strings.Contains(other.Path(), "/internal/") || strings.HasPrefix(other.Path(), "math/rand"): // The name could be another's.
			return other.Path()
		}
		return other.Name()
	}}
	for _, name := range p.Scope().Names() {
		if !token.IsExported(name) {
			continue
		}
		switch o := p.Scope().Lookup(name).(type) {
		case *types.Const:
			d.add("const %s %s = %s", name, d.text(o.Type()), o.Val().ExactString())
		case *types.Var:
			d.add("var %s %s", name, d.text(o.Type()))
		case *types.Func:
			d.add("func %s%s%s", name, d.parameters(o.Signature().TypeParams()), d.signature(o.Signature()))
		case *types.TypeName:
			d.declare(o)
		}
	}
	return d.lines
}

func (d *describer) add(format string, args ...any) {
	d.lines = append(d.lines, fmt.Sprintf(format, args...))
}

func (d *describer) text(t types.Type) string { return types.TypeString(unnamed(t), d.qualifier) }

func (d *describer) signature(s *types.Signature) string {
	return strings.TrimPrefix(d.text(s), "func")
}

// unnamed returns a function type without the names of its parameters, which may change.
func unnamed(t types.Type) types.Type {
	s, ok := t.(*types.Signature)
	if !ok {
		return t
	}
	strip := func(tuple *types.Tuple) *types.Tuple {
		var all []*types.Var
		for v := range tuple.Variables() {
			all = append(all, types.NewParam(token.NoPos, nil, "", unnamed(v.Type())))
		}
		return types.NewTuple(all...)
	}
	return types.NewSignatureType(nil, nil, nil, strip(s.Params()), strip(s.Results()), s.Variadic())
}

func (d *describer) parameters(list *types.TypeParamList) string {
	var all []string
	for p := range list.TypeParams() {
		all = append(all, d.text(p)+" "+d.text(p.Constraint()))
	}
	if all == nil {
		return ""
	}
	return "[" + strings.Join(all, ", ") + "]"
}

func (d *describer) declare(o *types.TypeName) {
	named, ok := o.Type().(*types.Named)
	if !ok || o.IsAlias() {
		d.add("type %s = %s", o.Name(), d.text(types.Unalias(o.Type())))
		return
	}
	head := "type " + o.Name() + d.parameters(named.TypeParams())
	s, ok := named.Underlying().(*types.Struct)
	if ok {
		d.add("%s struct", head)
		d.fields(o.Name(), s)
	} else {
		// An interface is one line, as a further method breaks those who implement it.
		d.add("%s %s", head, d.underlying(named))
	}
	byValue := types.NewMethodSet(named)
	for m := range types.NewMethodSet(types.NewPointer(named)).Methods() {
		receiver := o.Name()
		if byValue.Lookup(m.Obj().Pkg(), m.Obj().Name()) == nil {
			receiver = "*" + receiver
		}
		if m.Obj().Exported() {
			d.add("method (%s) %s%s", receiver, m.Obj().Name(), d.signature(m.Type().(*types.Signature)))
		}
	}
}

func (d *describer) underlying(named *types.Named) string {
	i, ok := named.Underlying().(*types.Interface)
	if !ok || !i.IsMethodSet() {
		return d.text(named.Underlying())
	}
	var methods []string
	for m := range i.Methods() {
		if m.Exported() {
			methods = append(methods, m.Name()+d.signature(m.Signature()))
		} else if !slices.Contains(methods, "sealed") {
			methods = append(methods, "sealed")
		}
	}
	return "interface{" + strings.Join(methods, "; ") + "}"
}

func (d *describer) fields(owner string, s *types.Struct) {
	for f := range s.Fields() {
		inner := f.Type()
		if p, ok := inner.(*types.Pointer); ok {
			inner = p.Elem()
		}
		promoted, isStruct := inner.Underlying().(*types.Struct)
		switch {
		case f.Exported() && f.Embedded():
			d.add("field %s embeds %s", owner, d.text(f.Type()))
		case f.Exported():
			d.add("field %s.%s %s", owner, f.Name(), d.text(f.Type()))
		case f.Embedded() && isStruct && promoted != s:
			d.fields(owner, promoted)
		}
	}
}

func TestBreaksAreCaught(t *testing.T) {
	const source = `package p
		type Method int
		const ( Auto Method = iota; Dual )
		type inner struct{ Pivots int }
		type Result[T int64 | float64] struct{ X []T; Report func(n int); inner; hidden int }
		func (r Result[T]) Len() int { return 0 }
		type Set interface{ Dim() int }
		func Solve(tolerance float64, more ...int) error { return nil }`
	list := func(source string) []string {
		files := token.NewFileSet()
		file, err := parser.ParseFile(files, "p.go", source, 0)
		if err != nil {
			t.Fatal(err)
		}
		p, err := new(types.Config).Check("p", files, []*ast.File{file}, nil)
		if err != nil {
			t.Fatal(err)
		}
		return describe(p)
	}
	for _, c := range []struct{ old, new, want string }{
		{"Auto Method = iota; Dual", "Auto Method = iota; Primal; Dual", "breaks users"},
		{"X []T", "X []int", "breaks users"},
		{"Pivots int", "Steps int", "breaks users"},
		{"int64 | float64", "float64", "breaks users"},
		{"(r Result[T])", "(r *Result[T])", "breaks users"},
		{"Dim() int", "Dim() int; Empty() bool", "breaks users"},
		{"more ...int", "more []int", "breaks users"},
		{"func Solve", "func solve", "breaks users"},
		{"hidden int", "Shown int", "-update"},
		{"hidden int", "other bool", ""},
		{"tolerance float64", "epsilon float64", ""},
		{"func(n int)", "func(count int)", ""},
	} {
		got := compare(list(source), list(strings.Replace(source, c.old, c.new, 1)))
		if (c.want == "") != (got == nil) || got != nil && !strings.Contains(got[0], c.want) {
			t.Errorf("%q for %q gives %q, want %q", c.new, c.old, got, c.want)
		}
	}
}
