package partition

// Arena hands out zeroed slices from large blocks. A block is freed when all its slices are,
// so what lives equally long should share an arena. The zero value is ready to use.
type Arena[T any] struct {
	block []T
	size  int // of the last block; blocks grow, so that a small law takes little
}

// Take returns a slice of n zeros.
func (a *Arena[T]) Take(n int) []T {
	if len(a.block) < n || a.block == nil {
		a.size = min(2*a.size+64, 4096)
		a.block = make([]T, max(n, a.size))
	}
	s := a.block[:n:n]
	a.block = a.block[n:]
	return s
}

// Clone returns a copy of s.
func (a *Arena[T]) Clone(s []T) []T { return append(a.Take(len(s))[:0], s...) }
