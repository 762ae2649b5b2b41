package projection

import (
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/projection/internal/envelope"
)

// staysSparse reports whether p is best projected on so many coordinates without making it dense. Putting a set in
// standard position takes time cubic in its coordinates, and pays only for a result with many facets.
func (t *task) staysSparse(p *polytope.H, dim int) bool {
	cols, rows := float64(p.Dim()), float64(p.NumEqualities()+p.NumInequalities())
	if t.Method != Auto && t.Method != Hull || cols <= 256 || 20*float64(p.NumNonzeros()) > rows*cols {
		return false
	}
	return dim <= 3 || dim <= 6 && cols > 1024 || max(rows, cols)*cols > input.MaxEntries
}

// projectSparsely projects p on the coordinates in keep by Hull, with the sparse engine. The outcome is never nil.
func (t *task) projectSparsely(p *polytope.H, keep []int) (*outcome, error) {
	out := &outcome{method: Hull}
	problem, err := p.Problem()
	if err != nil {
		return out, err
	}
	e, err := envelope.New(&t.job, problem, keep, t.Tolerance)
	if err != nil {
		return out, err
	}
	set, err := e.Run(t.forSets())
	switch {
	case err != nil && t.stopped(err):
		out.inner = e.Inner()
		out.set, _ = assemble(len(keep), nil, e.Bounds)
	case err != nil:
	case set == nil:
		out.set, err = polytope.Empty(len(keep))
	default:
		normal := &outcome{method: Hull, minimal: true}
		if err = t.fill(normal, rowsOf(set, nil), len(keep)); err == nil {
			out.set, out.problem = normal.release(), problem
		}
	}
	return out, err
}

// sparseEqualitySets fills in the equality sets after projectSparsely.
func (t *task) sparseEqualitySets(facets []Facet, p *polytope.H, keep []int, out *outcome) error {
	normals, _ := out.set.Inequalities()
	for i := range facets {
		rows, err := envelope.EqualitySet(&t.job, out.problem, keep, normals.RawRowView(i), t.Tolerance)
		if err != nil {
			return err
		}
		for _, k := range rows[p.NumEqualities():] {
			facets[i].EqualitySet = append(facets[i].EqualitySet, k-p.NumEqualities())
		}
	}
	return nil
}
