package polytope

import "context"

// AffineHull returns the smallest affine set that contains p, as independent rows of
// p turned into equalities. The dimension of p is Dim less their number. The hull of
// an empty set is empty, with the one row 0 ≤ -1.
func (p *H) AffineHull(ctx context.Context, o *Options) (*H, error) {
	body, hull, err := p.hull(ctx, o)
	if err != nil {
		return nil, err
	}
	if body == nil {
		return emptySet(p.Dim()), nil
	}
	return p.pick(hull.Rows, nil), nil
}

// Reduce returns the same set with the fewest rows: the equalities of its affine
// hull, and one inequality for each facet. The rows are rows of p, unchanged and in
// order, and of rows that repeat each other the first stays. An empty set gives the
// one row 0 ≤ -1.
//
// It uses Clarkson's method: one warm-started LP per row, over the facets found so
// far, and one ray shot per facet. With m rows and s facets, that is m LPs of s rows.
func (p *H) Reduce(ctx context.Context, o *Options) (*H, error) {
	body, hull, err := p.hull(ctx, o)
	if err != nil {
		return nil, err
	}
	if body == nil {
		return emptySet(p.Dim()), nil
	}
	facets, err := body.Facets(hull)
	if err != nil {
		return nil, err
	}
	return p.pick(hull.Rows, facets), nil
}

// pick returns the set made of some rows of p's system.
func (p *H) pick(equalities, inequalities []int) *H {
	q := wholeSpace(p.Dim())
	q.system.Equalities = len(equalities)
	for _, rows := range [...][]int{equalities, inequalities} {
		for _, i := range rows {
			q.appendRow(p.row(i))
		}
	}
	return q
}
