package partition

// Deal returns at most n copies of c, which has no Bases, and deals the given ones among them.
func (c Cursor) Deal(bases [][]int32, n int) []*Cursor {
	cursors := make([]*Cursor, min(n, len(bases)))
	for i := range cursors {
		own := c
		cursors[i] = &own
	}
	for i, basis := range bases {
		cursors[i%n].Bases = append(cursors[i%n].Bases, basis)
	}
	return cursors
}
