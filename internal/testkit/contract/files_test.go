package contract_test

import (
	"io"
	"strconv"
	"strings"
	"testing"

	"github.com/hedra-go/hedra/lp"
	"github.com/hedra-go/hedra/polytope"
)

func init() {
	const smallLPFile = "Maximize\n x\nSubject To\n limit: x <= 4\nEnd\n"
	tables["files"] = func(*testing.T) []*row {
		p, mesh := smallLP(), must(polytope.NewMesh(ctx, cube(3, 1), nil))
		file := func(write func(io.Writer) error) any {
			var text strings.Builder
			must(0, write(&text))
			return reader(text.String())
		}
		return []*row{
			call(lp.ReadLP, reader(smallLPFile)),
			call(lp.ReadLPModel, reader(smallLPFile), &lp.CPLEXOptions{}),
			call(lp.WriteLP, writer, p),
			call(lp.WriteLPModel, writer, must(lp.ReadLPModel(strings.NewReader(smallLPFile), nil)), &lp.CPLEXOptions{}),

			call(polytope.ReadSTL, file(mesh.WriteSTL)),
			call(polytope.ReadOBJ, file(mesh.WriteOBJ)),
			call(polytope.ReadOFF, file(mesh.WriteOFF)),
			call((*polytope.Mesh).WriteSTL, mesh, writer),
			call((*polytope.Mesh).WriteTextSTL, mesh, writer),
			call((*polytope.Mesh).WriteOBJ, mesh, writer),
		}
	}

	readLP := func(head string, line func(int) string) func() error {
		return func() error { return errorOf(lp.ReadLP(io.LimitReader(endless(head, line), 40<<20))) }
	}
	caps["files"] = []limit{
		{"LP MaxBytes", "CPLEXOptions.MaxBytes", func() error {
			return errorOf(lp.ReadLPModel(strings.NewReader(smallLPFile), &lp.CPLEXOptions{MaxBytes: 20}))
		}},
		{slow + "LP columns", "columns", readLP("min\n", func(i int) string { return "+x" + strconv.Itoa(i) + "\n" })},
		{slow + "LP rows", "rows", readLP("min\nst\n", always("x>1\n"))},
		{slow + "LP coefficients", "coefficients", readLP("min\nst\n", always("a+b+c+d+e+f+g+h>1\n"))},
		{"OFF count", "entries", func() error { return errorOf(polytope.ReadOFF(strings.NewReader("OFF\n20000000 0 0\n"))) }},
		{slow + "OBJ vertices", "entries", func() error {
			return errorOf(polytope.ReadOBJ(io.LimitReader(endless("", always("v 1 2 3\n")), 100<<20)))
		}},
		{slow + "STL bytes", "file is longer", func() error { return errorOf(polytope.ReadSTL(endless("", always(strings.Repeat(" ", 4096))))) }},
		{"cdd denominators", "denominator", func() error {
			line := func(i int) string { return "1/" + strconv.Itoa(i+1000000) + "\n" }
			text := must(io.ReadAll(io.LimitReader(endless("", line), 10*50000)))
			return errorOf(polytope.ReadCDD(strings.NewReader("begin\n1 50000 rational\n" + string(text) + "end\n")))
		}},
		{"JSON digits", "characters", func() error {
			head := `{"format":"hedra/polytope.V","version":1,"dim":1,"exact":true,"points":[["0.`
			return new(polytope.V).UnmarshalJSON([]byte(head + strings.Repeat("7", 20000) + `"]]}`))
		}},
	}
}
