package contract_test

import (
	"context"
	"hash/maphash"
	"math"
	"reflect"
	"strings"
)

var seed = maphash.MakeSeed()

// fingerprint hashes every bit that v leads to, unexported fields included. It leaves out
// functions, contexts, locks, and a number of workers that a result remembers.
func fingerprint(v reflect.Value) uint64 {
	f := &fingerprinter{open: map[uintptr]bool{}}
	f.SetSeed(seed)
	f.add(v)
	return f.Sum64()
}

type fingerprinter struct {
	maphash.Hash
	open map[uintptr]bool // the pointers being followed
}

func (f *fingerprinter) word(x uint64) { maphash.WriteComparable(&f.Hash, x) }

func (f *fingerprinter) add(v reflect.Value) {
	f.word(uint64(v.Kind()))
	switch kind := v.Kind(); {
	case !v.IsValid() || v.Type() == reflect.TypeFor[context.Context]() || strings.HasPrefix(v.Type().PkgPath(), "sync"):
	case v.CanInt():
		f.word(uint64(v.Int()))
	case v.CanUint():
		f.word(v.Uint())
	case v.CanFloat():
		f.word(math.Float64bits(v.Float()))
	case kind == reflect.Bool:
		maphash.WriteComparable(&f.Hash, v.Bool())
	case kind == reflect.String:
		maphash.WriteComparable(&f.Hash, v.String())
	case kind == reflect.Interface:
		f.add(v.Elem())
	case kind == reflect.Pointer && !f.open[v.Pointer()]:
		f.open[v.Pointer()] = true
		f.add(v.Elem())
		delete(f.open, v.Pointer())
	case kind == reflect.Slice || kind == reflect.Array:
		f.word(uint64(v.Len()))
		for i := range v.Len() {
			f.add(v.Index(i))
		}
	case kind == reflect.Map:
		var sum uint64
		for key, value := range v.Seq2() {
			sum += fingerprint(key) * (2*fingerprint(value) + 1)
		}
		f.word(sum)
	case kind == reflect.Struct:
		for i := range v.NumField() {
			if !strings.EqualFold(v.Type().Field(i).Name, "workers") {
				f.add(v.Field(i))
			}
		}
	}
}
