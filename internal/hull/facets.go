package hull

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/tol"
)

// Facet is a union of simplices in one plane.
type Facet struct {
	// Normal points inwards, and has 1-norm 1.
	Normal []float64
	// Basis is the corners of the simplex that gave the normal, in their order. Corners
	// is all corners of the boundary that lie in the plane, ascending.
	Basis, Corners []int32
}

// Facets merges the simplices into facets, exactly if the tolerance is 0. They are valid
// until the next Insert.
//
// Merging is consistent only if a clear gap separates the corners within the tolerance of a
// plane from the others. Where there is none, it is repeated at finer tolerances.
func (h *Hull) Facets(tolerance float64) []Facet {
	m := &merger{Hull: h, size: make([]float64, len(h.simplices)), bend: make([]float64, len(h.simplices))}
	for i, f := range h.simplices {
		if s := int32(i); !f.disposed {
			m.size[s] = norm1(h.normal(s))
			m.bend[s] = (h.leastHeight(s) - f.doubt) / m.size[s]
		}
	}
	for ; ; tolerance /= gap {
		if tolerance < tol.FineRegion {
			tolerance = 0
		}
		if m.mergeDoubtful(tolerance) {
			break
		}
	}
	for i, f := range h.simplices {
		if s := int32(i); !f.disposed && !m.taken[s] {
			m.add(s, m.unitNormal(s), h.cornersOf(s))
		}
	}
	return m.facets
}

// gap is the least ratio of a height that is not zero to one that is.
const gap = 256

// leastHeight returns the least height of a neighbour's far corner over a simplex.
func (h *Hull) leastHeight(s int32) float64 {
	least := math.Inf(1)
	for _, other := range h.neighborsOf(s) {
		least = min(least, h.height(s, h.cornersOf(other)[slices.Index(h.neighborsOf(other), s)]))
	}
	return least
}

// merger is the state of Facets.
type merger struct {
	*Hull
	size    []float64 // by simplex: the norm of its normal
	bend    []float64 // by simplex: how far, at least, all its neighbours bend away
	taken   []bool    // by simplex: it is part of a facet
	visited []int32   // by simplex: 1 plus the last facet that looked at it

	facets  []Facet
	floats  []float64
	numbers []int32
}

// mergeDoubtful makes the facets around the simplices whose neighbours don't clearly bend away, and
// reports whether their heights left a gap. Larger simplices set planes first, so that slivers,
// whose planes are noise, find themselves in one already.
func (m *merger) mergeDoubtful(tolerance float64) bool {
	m.taken, m.visited, m.facets = make([]bool, len(m.simplices)), make([]int32, len(m.simplices)), m.facets[:0]
	suspect, greatestZero, leastElse := make([]bool, len(m.next)), 0.0, 1.0
	for s, f := range m.simplices {
		switch {
		case f.disposed:
		case m.bend[s] > tolerance:
			leastElse = min(leastElse, m.bend[s])
		default:
			for _, v := range m.cornersOf(int32(s)) {
				suspect[v] = true
			}
		}
	}
	var seeds []int32
	for s, f := range m.simplices {
		if !f.disposed && slices.ContainsFunc(m.cornersOf(int32(s)), func(v int32) bool { return suspect[v] }) {
			seeds = append(seeds, int32(s))
		}
	}
	slices.SortFunc(seeds, func(a, b int32) int { return cmp.Or(cmp.Compare(m.size[b], m.size[a]), cmp.Compare(a, b)) })

	// By vector: 1 plus the last facet that tested it, negated if it is off that plane.
	tested := make([]int32, len(m.next))
	var queue, corners []int32
	for _, seed := range seeds {
		if m.taken[seed] {
			continue
		}
		normal, mark := m.unitNormal(seed), int32(len(m.facets)+1)
		inPlane := func(v int32) bool {
			if tested[v] != mark && tested[v] != -mark {
				height := math.Abs(floats.Dot(normal, m.vector(v)))
				if height <= tolerance && tolerance > 0 || slices.Contains(m.cornersOf(seed), v) || tolerance == 0 && m.side(seed, v) == 0 {
					tested[v], corners, greatestZero = mark, append(corners, v), max(greatestZero, height)
				} else {
					tested[v], leastElse = -mark, min(leastElse, height)
				}
			}
			return tested[v] == mark
		}
		// The search goes on through every simplex that touches the plane, to reach corners that
		// nearly repeat those of the seed.
		queue, corners, m.visited[seed] = append(queue[:0], seed), corners[:0], mark
		for i := 0; i < len(queue); i++ {
			s, count := queue[i], 0
			for _, v := range m.cornersOf(s) {
				if inPlane(v) {
					count++
				}
			}
			m.taken[s] = m.taken[s] || count == m.dim-1
			for k, other := range m.neighborsOf(s) {
				if shared := count - int(max(tested[m.cornersOf(s)[k]]/mark, 0)); shared > 0 && m.visited[other] != mark {
					m.visited[other], queue = mark, append(queue, other)
				}
			}
		}
		if tolerance > 0 && leastElse < gap*greatestZero {
			return false
		}
		m.add(seed, normal, corners)
	}
	return true
}

// unitNormal returns the normal of a simplex with 1-norm 1, from integers if the floats are too rough.
func (m *merger) unitNormal(s int32) []float64 {
	normal := m.normal(s)
	if m.simplices[s].doubt > tol.Default*m.size[s] {
		normal, _ = exact.Normalized(m.exactNormal(s))
	}
	if len(m.floats) < m.dim {
		m.floats = make([]float64, 1024*m.dim)
	}
	unit := floats.ScaleTo(m.floats[:m.dim:m.dim], 1/norm1(normal), normal)
	m.floats = m.floats[m.dim:]
	return unit
}

func (m *merger) add(seed int32, normal []float64, corners []int32) {
	if m.facets == nil {
		m.facets = make([]Facet, 0, len(m.simplices)-len(m.free))
	}
	if len(m.numbers) < len(corners) {
		m.numbers = make([]int32, max(len(corners), 4096))
	}
	n := copy(m.numbers, corners)
	slices.Sort(m.numbers[:n])
	m.facets, m.numbers = append(m.facets, Facet{Normal: normal, Basis: m.cornersOf(seed), Corners: m.numbers[:n:n]}), m.numbers[n:]
}
