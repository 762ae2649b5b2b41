package simplex

// SignAfter returns what Sign(k, by) would be after a pivot in which leaving gives its place to
// entering. Variables k and leaving must be basic, and the other two nonbasic.
func (d *Dictionary) SignAfter(k, by, leaving, entering int) int {
	return d.signAfter(d.where[k], d.where[by], d.where[leaving], d.where[entering])
}
