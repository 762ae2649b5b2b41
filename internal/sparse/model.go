package sparse

// Model is a linear program: minimise Cost·x within bounds on x and on Ax. With n
// columns, variable j < n is x[j] and variable n+i is the value of row i.
type Model struct {
	Columns, Rows Matrix // A, both ways
	Cost          []float64
	Lower, Upper  []float64 // by variable
}

// Dims returns the shape of A.
func (m *Model) Dims() (rows, cols int) { return len(m.Lower) - len(m.Cost), len(m.Cost) }

// Status is the place of a variable in a basis.
type Status int8

// The places in a basis. A Free variable is nonbasic at zero.
const (
	Basic Status = iota
	AtLower
	AtUpper
	Free
)

// Pressed returns the bound that a reduced cost presses a variable against.
func Pressed(reducedCost float64) Status {
	if reducedCost < 0 {
		return AtUpper
	}
	return AtLower
}
