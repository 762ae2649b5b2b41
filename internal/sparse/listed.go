package sparse

import "gonum.org/v1/gonum/mat"

// Lister returns what lists the nonzeros of a or of its transpose, or nil.
func Lister(a mat.Matrix) (list mat.NonZeroDoer, transposed bool) {
	for {
		switch t := a.(type) {
		case mat.NonZeroDoer:
			return t, transposed
		case mat.Untransposer:
			a, transposed = t.Untranspose(), !transposed
		default:
			return nil, false
		}
	}
}

// Each visits the nonzeros of a, in any order. It looks at every entry only if a can't list them.
func Each(a mat.Matrix, visit func(i, j int, v float64)) {
	list, transposed := Lister(a)
	found := func(i, j int, v float64) {
		if transposed {
			i, j = j, i
		}
		if v != 0 {
			visit(i, j, v)
		}
	}
	if list != nil {
		list.DoNonZero(found)
		return
	}
	rows, cols := a.Dims()
	for i := range rows {
		for j := range cols {
			found(i, j, a.At(i, j))
		}
	}
}
