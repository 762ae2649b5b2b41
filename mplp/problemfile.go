package mplp

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/polytope"
)

// The stored forms of problems, which docs/formats.md describes. Every later release must read what this one writes.
const (
	problemFormat  = "hedra/mplp.Problem"
	mpcFormat      = "hedra/mplp.MPC"
	problemVersion = 1
)

// storedMatrix is a matrix as a list of rows.
type storedMatrix [][]float64

func store(m mat.Matrix) (rows storedMatrix) {
	n, _ := input.Dims(m)
	for i := range n {
		rows = append(rows, mat.Row(nil, i, m))
	}
	return rows
}

// loader turns stored matrices back, and keeps the first error.
type loader struct{ err error }

func (l *loader) matrix(name string, rows storedMatrix) mat.Matrix {
	if len(rows) == 0 {
		return nil
	}
	for i, row := range rows {
		if len(row) == 0 || len(row) != len(rows[0]) {
			l.err = cmp.Or(l.err, errs.Invalid("%s[%d] has length %d, want that of the first row, and at least 1", name, i, len(row)))
			return nil
		}
	}
	return mat.NewDense(len(rows), len(rows[0]), slices.Concat(rows...))
}

type problemDocument struct {
	Format  string       `json:"format"`
	Version int          `json:"version"`
	C       []float64    `json:"c"`
	F       storedMatrix `json:"f,omitempty"`
	H       storedMatrix `json:"h,omitempty"`
	Y       storedMatrix `json:"y,omitempty"`
	A       storedMatrix `json:"a,omitempty"`
	B       []float64    `json:"b,omitempty"`
	E       storedMatrix `json:"e,omitempty"`
	AEq     storedMatrix `json:"aEq,omitempty"`
	BEq     []float64    `json:"bEq,omitempty"`
	EEq     storedMatrix `json:"eEq,omitempty"`
	Domain  *polytope.H  `json:"domain,omitempty"`
	Binary  []int        `json:"binary,omitempty"`
}

// MarshalJSON writes p in a versioned form, from which UnmarshalJSON gets every bit back. A problem that
// [Solve] would call malformed gives ErrInvalid.
func (p *Problem) MarshalJSON() ([]byte, error) {
	if _, _, err := p.relaxation(); err != nil {
		return nil, err
	}
	return json.Marshal(problemDocument{
		problemFormat, problemVersion, p.C, store(p.F), store(p.H), store(p.Y),
		store(p.A), p.B, store(p.E), store(p.AEq), p.BEq, store(p.EEq), p.Domain, p.Binary,
	})
}

// UnmarshalJSON replaces p by the problem in a file. One that is malformed or of a newer version gives ErrInvalid,
// or for sheer size ErrLimit. Then p is unchanged, as it is for null.
func (p *Problem) UnmarshalJSON(data []byte) error {
	if p == nil {
		return errs.Invalid("the Problem to read into is nil")
	}
	file, err := input.OpenJSON(data, problemFormat, problemVersion)
	if file == nil {
		return err
	}
	var d problemDocument
	l := loader{file.Decode(&d)}
	read := Problem{
		C: d.C, F: l.matrix("f", d.F), H: l.matrix("h", d.H), Y: l.matrix("y", d.Y), A: l.matrix("a", d.A), B: d.B, E: l.matrix("e", d.E),
		AEq: l.matrix("aEq", d.AEq), BEq: d.BEq, EEq: l.matrix("eEq", d.EEq), Domain: d.Domain, Binary: d.Binary,
	}
	if l.err != nil {
		return l.err
	}
	if _, _, err = read.relaxation(); err == nil {
		*p = read
	}
	return err
}

var normNames = []string{OneNorm: "1", InfNorm: "inf", Quadratic: "quadratic"}

type mpcDocument struct {
	Format  string `json:"format"`
	Version int    `json:"version"`

	A            storedMatrix   `json:"a,omitempty"`
	B            storedMatrix   `json:"b,omitempty"`
	C            storedMatrix   `json:"c,omitempty"`
	Bd           storedMatrix   `json:"bd,omitempty"`
	Dd           storedMatrix   `json:"dd,omitempty"`
	Modes        []modeDocument `json:"modes,omitempty"`
	BinaryInputs []int          `json:"binaryInputs,omitempty"`

	Horizon        int   `json:"horizon"`
	Blocks         []int `json:"blocks,omitempty"`
	ControlHorizon int   `json:"controlHorizon,omitempty"`

	Norm            string       `json:"norm"`
	Track           bool         `json:"track,omitempty"`
	Q               storedMatrix `json:"q"`
	QF              storedMatrix `json:"qf,omitempty"`
	R               storedMatrix `json:"r,omitempty"`
	RRate           storedMatrix `json:"rRate,omitempty"`
	QuadraticInputs bool         `json:"quadraticInputs,omitempty"`
	SoftWeight      float64      `json:"softWeight,omitempty"`
	SwitchCost      float64      `json:"switchCost,omitempty"`

	X        *polytope.H     `json:"x,omitempty"`
	X0       *polytope.H     `json:"x0,omitempty"`
	XF       *polytope.H     `json:"xf,omitempty"`
	U        *polytope.H     `json:"u,omitempty"`
	URate    *polytope.H     `json:"uRate,omitempty"`
	Y        *polytope.H     `json:"y,omitempty"`
	YHorizon int             `json:"yHorizon,omitempty"`
	SoftY    bool            `json:"softY,omitempty"`
	Limits   []limitDocument `json:"limits,omitempty"`
	Domain   *polytope.H     `json:"domain,omitempty"`
}

type modeDocument struct {
	A      storedMatrix `json:"a"`
	B      storedMatrix `json:"b"`
	Offset []float64    `json:"offset,omitempty"`
	Where  *polytope.H  `json:"where,omitempty"`
}

type limitDocument struct {
	State       storedMatrix `json:"state,omitempty"`
	Input       storedMatrix `json:"input,omitempty"`
	Disturbance storedMatrix `json:"disturbance,omitempty"`
	Bound       []float64    `json:"bound"`
	Steps       []int        `json:"steps,omitempty"`
	Soft        bool         `json:"soft,omitempty"`
}

// MarshalJSON is as for [Problem.MarshalJSON]. It keeps a design beside its law.
func (m *MPC) MarshalJSON() ([]byte, error) {
	if _, err := m.plant(); err != nil {
		return nil, err
	}
	d := mpcDocument{
		Format: mpcFormat, Version: problemVersion,
		A: store(m.A), B: store(m.B), C: store(m.C), Bd: store(m.Bd), Dd: store(m.Dd), BinaryInputs: m.BinaryInputs,
		Horizon: m.Horizon, Blocks: m.Blocks, ControlHorizon: m.ControlHorizon,
		Norm: normNames[m.Norm], Track: m.Track, Q: store(m.Q), QF: store(m.QF), R: store(m.R), RRate: store(m.RRate),
		QuadraticInputs: m.QuadraticInputs, SoftWeight: m.SoftWeight, SwitchCost: m.SwitchCost,
		X: m.X, X0: m.X0, XF: m.XF, U: m.U, URate: m.URate, Y: m.Y, YHorizon: m.YHorizon, SoftY: m.SoftY, Domain: m.Domain,
	}
	for _, mode := range m.Modes {
		d.Modes = append(d.Modes, modeDocument{store(mode.A), store(mode.B), mode.Offset, mode.Where})
	}
	for _, l := range m.Limits {
		d.Limits = append(d.Limits, limitDocument{store(l.State), store(l.Input), store(l.Disturbance), l.Bound, l.Steps, l.Soft})
	}
	return json.Marshal(d)
}

// UnmarshalJSON is as for [Problem.UnmarshalJSON].
func (m *MPC) UnmarshalJSON(data []byte) error {
	if m == nil {
		return errs.Invalid("the MPC to read into is nil")
	}
	file, err := input.OpenJSON(data, mpcFormat, problemVersion)
	if file == nil {
		return err
	}
	var d mpcDocument
	l := loader{file.Decode(&d)}
	read := MPC{
		A: l.matrix("a", d.A), B: l.matrix("b", d.B), C: l.matrix("c", d.C), Bd: l.matrix("bd", d.Bd), Dd: l.matrix("dd", d.Dd),
		BinaryInputs: d.BinaryInputs, Horizon: d.Horizon, Blocks: d.Blocks, ControlHorizon: d.ControlHorizon,
		Norm: Norm(slices.Index(normNames, d.Norm)), Track: d.Track,
		Q: l.matrix("q", d.Q), QF: l.matrix("qf", d.QF), R: l.matrix("r", d.R), RRate: l.matrix("rRate", d.RRate),
		QuadraticInputs: d.QuadraticInputs, SoftWeight: d.SoftWeight, SwitchCost: d.SwitchCost,
		X: d.X, X0: d.X0, XF: d.XF, U: d.U, URate: d.URate, Y: d.Y, YHorizon: d.YHorizon, SoftY: d.SoftY, Domain: d.Domain,
	}
	for i, mode := range d.Modes {
		name := fmt.Sprintf("modes[%d].", i)
		read.Modes = append(read.Modes, Mode{l.matrix(name+"a", mode.A), l.matrix(name+"b", mode.B), mode.Offset, mode.Where})
	}
	for i, limit := range d.Limits {
		name := fmt.Sprintf("limits[%d].", i)
		read.Limits = append(read.Limits, Limit{
			l.matrix(name+"state", limit.State), l.matrix(name+"input", limit.Input), l.matrix(name+"disturbance", limit.Disturbance),
			limit.Bound, limit.Steps, limit.Soft,
		})
	}
	switch {
	case l.err != nil:
		return l.err
	case read.Norm < 0:
		return errs.Invalid("norm is %.40q, want one of %q", d.Norm, normNames)
	}
	if _, err = read.plant(); err == nil {
		*m = read
	}
	return err
}
