package zonotope

import (
	"slices"

	"github.com/hedra-go/hedra/internal/input"
)

// Signs has a bit for each generator, which is set if that counts negatively.
type Signs []byte

// Of returns the sign of generator i.
func (s Signs) Of(i int) float64 { return 1 - 2*float64(s[i/8]>>(i%8)&1) }

func (s Signs) flip(i int) { s[i/8] ^= 1 << (i % 8) }

// Vertices returns the signs of the generators at each vertex. The rows of g must span the space, and none may be zero.
//
// The hyperplanes square to the generators cut the directions into regions, one for each vertex. Each hyperplane in turn
// cuts some regions of the earlier ones in two, and those are the regions of the view along its generator.
func (s *Search) Vertices(g input.Matrix) ([]Signs, error) {
	s.Limit /= 1 + g.Rows/1024 // the signs take room too
	return s.regions(newView(g), g.Rows)
}

// regions returns, for a direction in each region of the first count vectors, the signs of all that are not zero.
func (s *Search) regions(v view, count int) (all []Signs, err error) {
	if v.dim == 2 {
		return s.sectors(v, count)
	}
	seen, name := map[string]bool{}, make([]byte, (count+7)/8)
	add := func(signs Signs) {
		if copy(name, signs); count%8 > 0 {
			name[count/8] &= 1<<(count%8) - 1
		}
		if !seen[string(name)] {
			seen[string(name)], all = true, append(all, slices.Clone(signs))
		}
	}
	// The first direction is (1, ε, ε², ...).
	first := make(Signs, (v.len()+7)/8)
	for i := range v.len() {
		if j := v.lead(i); j >= 0 && v.vector(i)[j].Sign() < 0 {
			first.flip(i)
		}
	}
	if add(first); v.dim == 1 {
		for i := range v.len() {
			first.flip(i)
		}
		add(first)
		return all, nil
	}
	var next view
	for e := range count {
		if v.lead(e) < 0 {
			continue
		}
		pivot := s.contract(&next, v, e, v.len())
		if swallowsEarlier(v, next, e) {
			continue
		}
		cut, err := s.regions(next, e)
		if err != nil {
			return nil, err
		}
		var parallel []int
		for i := e; i < v.len(); i++ {
			if next.lead(i) < 0 && v.lead(i) >= 0 {
				parallel = append(parallel, i)
			}
		}
		for _, signs := range cut {
			for _, i := range parallel {
				if v.vector(i)[pivot].Sign() < 0 {
					signs.flip(i)
				}
			}
			add(signs)
			for _, i := range parallel {
				signs.flip(i)
			}
			add(signs)
		}
		if err := s.check(len(all), "vertices"); err != nil {
			return nil, err
		}
	}
	return all, s.Context.Err()
}

// sectors is regions for a plane view. A direction that turns once around changes the sign of each vector twice.
func (s *Search) sectors(v view, count int) (all []Signs, err error) {
	classes, signs := s.fan(v, v.len()), make(Signs, (v.len()+7)/8)
	for _, spoke := range slices.Concat(classes...) {
		if spoke.sign < 0 {
			signs.flip(spoke.number)
		}
	}
	for _, class := range slices.Concat(classes, classes) {
		for _, spoke := range class {
			signs.flip(spoke.number)
		}
		if class[0].number < count {
			if all = append(all, slices.Clone(signs)); len(all) > s.Limit {
				break
			}
		}
	}
	if all == nil {
		all = append(all, signs)
	}
	return all, s.check(len(all), "vertices")
}
