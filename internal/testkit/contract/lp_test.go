package contract_test

import (
	"io"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/lp"
)

const smallMPS = `NAME small
ROWS
 N cost
 L limit
COLUMNS
 x cost -1 limit 1
RHS
 rhs limit 4
ENDATA
`

func smallLP() *lp.Problem {
	return &lp.Problem{
		C: floats{-1, -2}, A: matrix(3, 1, 1, 1, -1, 1, 3), Offset: 1,
		RowLower: floats{-1, -2, -3}, RowUpper: floats{4, 2, 9}, Lower: floats{0, 0}, Upper: floats{5, 5},
	}
}

// listed is a matrix of ones that lists its nonzeros.
type listed struct{ ones }

func (a listed) DoNonZero(f func(i, j int, v float64)) {
	for i := range a.rows {
		for j := range a.cols {
			f(i, j, 1)
		}
	}
}

func init() {
	tables["lp"] = func(*testing.T) []*row {
		p, entries := smallLP(), []lp.Triplet{{Row: 0, Col: 1, Value: 2}, {Row: 1, Col: 0, Value: 3}}
		result, sparse := must(lp.Solve(ctx, p, nil)), must(lp.NewSparseMatrix(2, 2, entries))
		model := &lp.Model{
			Problem: *p, Name: "small", Objective: "cost", RowNames: []string{"a", "b", "c"}, ColumnNames: []string{"x", "y"},
			Integer: []bool{true, false}, SemiContinuous: []bool{false, true},
		}
		visit := func(int, int, float64) {}
		rows := []*row{
			call(lp.Solve, ctx, p, &lp.Options{Exact: true}),
			call(lp.SolveParametric, ctx, p, floats{1, -1}, &lp.Options{}),
			call((*lp.Result).Clone, result),

			call(lp.ReadMPS, reader(smallMPS)),
			call(lp.ReadMPSModel, reader(smallMPS), &lp.MPSOptions{}),
			call(lp.WriteMPS, writer, p),
			call(lp.WriteMPSModel, writer, model, &lp.MPSOptions{}),

			call(lp.NewSparseMatrix, 2, 2, entries),
			call((*lp.SparseMatrix).At, sparse, 0, 1).panicking("argument"),
			call((*lp.SparseMatrix).Dims, sparse),
			call((*lp.SparseMatrix).DoNonZero, sparse, visit),
			call((*lp.SparseMatrix).DoRowNonZero, sparse, 1, visit).panicking("argument 0", "argument 1"),
			call((*lp.SparseMatrix).NumNonzeros, sparse),
			call((*lp.SparseMatrix).T, sparse),
		}
		for _, engine := range []lp.Engine{lp.DenseEngine, lp.SparseEngine} {
			o := &lp.Options{Engine: engine}
			solver := fresh(func() *lp.Solver {
				s := must(lp.NewSolver(p, o))
				must(s.Solve(ctx))
				return s
			})
			rows = append(rows,
				call(lp.Solve, ctx, p, o),
				call(lp.NewSolver, p, o),
				call((*lp.Solver).AddRow, solver, floats{1, 2}, 0, 3),
				call((*lp.Solver).NumRows, solver),
				call((*lp.Solver).RemoveRow, solver, 1),
				call((*lp.Solver).Reset, solver, p, o),
				call((*lp.Solver).Sensitivity, solver, ctx),
				call((*lp.Solver).SetBasis, solver, result.Basis),
				call((*lp.Solver).SetBounds, solver, 1, 0, 1),
				call((*lp.Solver).SetCost, solver, floats{1, -1}),
				call((*lp.Solver).SetRow, solver, 1, floats{2, 1}),
				call((*lp.Solver).SetRowBounds, solver, 1, 0, 1),
				call((*lp.Solver).Solve, solver, ctx),
			)
		}
		return rows
	}

	solve := func(a mat.Matrix, o lp.Options) error {
		rows, cols := a.Dims()
		return errorOf(lp.Solve(ctx, &lp.Problem{C: repeat(1, cols), A: a, RowLower: repeat(-1, rows), RowUpper: repeat(1, rows)}, &o))
	}
	read := func(r io.Reader) error { return errorOf(lp.ReadMPS(io.LimitReader(r, 255<<20))) }
	caps["lp"] = []limit{
		{"MaxPivots, dense", "MaxPivots", func() error { return solve(gaussian(1, 60, 20), lp.Options{MaxPivots: 2, Engine: lp.DenseEngine}) }},
		{"MaxPivots, sparse", "MaxPivots", func() error { return solve(gaussian(1, 60, 20), lp.Options{MaxPivots: 2, Engine: lp.SparseEngine}) }},
		{"tableau", "entries", func() error { return solve(ones{6000, 6000}, lp.Options{Engine: lp.DenseEngine}) }},
		{"scanned matrix", "NonZeroDoer", func() error { return solve(ones{6000, 6000}, lp.Options{Engine: lp.SparseEngine}) }},
		{"sparse shape", "rows or columns", func() error { return errorOf(lp.NewSparseMatrix(1<<24+1, 1, nil)) }},
		{"nonzeros", "nonzeros", func() error { return solve(listed{ones{8200, 8200}}, lp.Options{Engine: lp.SparseEngine}) }},
		{"MaxBytes", "MaxBytes", func() error {
			return errorOf(lp.ReadMPSModel(strings.NewReader(smallMPS), &lp.MPSOptions{MaxBytes: 20}))
		}},
		{slow + "default MaxBytes", "MaxBytes", func() error { return errorOf(lp.ReadMPS(endless("NAME\n", always("* a comment\n")))) }},
		{slow + "MPS rows", "rows", func() error {
			return read(endless("NAME\nROWS\n", func(i int) string { return " L r" + strconv.Itoa(i) + "\n" }))
		}},
		{slow + "MPS coefficients", "coefficients", func() error {
			head := "NAME\nROWS\n"
			for row := range 36 {
				head += " L " + strconv.FormatInt(int64(row), 36) + "\n"
			}
			return read(endless(head+"COLUMNS\n", func(i int) string {
				return " " + strconv.Itoa(i/36) + " " + strconv.FormatInt(int64(i%36), 36) + " 1\n"
			}))
		}},
		{slow + "MPS columns", "columns", func() error {
			return read(endless("NAME\nROWS\n N c\nCOLUMNS\n", func(i int) string { return " " + strconv.FormatInt(int64(i), 36) + " c 1\n" }))
		}},
	}
}
