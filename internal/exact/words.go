package exact

import (
	"math/bits"

	"github.com/hedra-go/hedra/internal/kernel"
)

// WordTableau is a fraction-free tableau in machine words, for as long as they hold. Its columns are
// a basis of the space, each given by its own entries followed by its products with some rows.
type WordTableau struct {
	dim, height int
	entries     []int64
	sizes       []int // by column: the bits in its largest entry
	denominator int64 // the last pivot
}

// NewWordTableau returns the unit vectors, for rows of length dim with entries below 2^62.
func NewWordTableau(dim int, rows [][]int64) *WordTableau {
	f := &WordTableau{dim: dim, height: dim + len(rows), sizes: make([]int, dim), denominator: 1}
	f.entries = make([]int64, dim*f.height)
	for j := range dim {
		column, all := f.column(j), int64(1)
		column[j] = 1
		for i, row := range rows {
			column[dim+i], all = row[j], all|max(row[j], -row[j])
		}
		f.sizes[j] = wordSize(all)
	}
	return f
}

func wordSize(a int64) int { return bits.Len64(uint64(max(a, -a))) }

func (f *WordTableau) column(j int) []int64 { return f.entries[j*f.height:][:f.height] }

// Vector returns column j, which the next pivot overwrites.
func (f *WordTableau) Vector(j int) []int64 { return f.column(j)[:f.dim] }

// Products returns the products of column j with the rows, which the next pivot overwrites.
func (f *WordTableau) Products(j int) []int64 { return f.column(j)[f.dim:] }

// Size returns the number of bits in the largest entry or product of column j.
func (f *WordTableau) Size(j int) int { return f.sizes[j] }

// Pivot makes row r positive on column s, where it must not be zero, and zero on the others
// (Edmonds 1967). If an entry reaches 2^62 it returns false, and leaves f unusable.
func (f *WordTableau) Pivot(r, s int) bool {
	along, divisor := f.column(s), f.denominator
	if r += f.dim; along[r] < 0 {
		for i, a := range along {
			along[i] = -a
		}
	}
	// The division is exact, so it is a shift, and a product with an inverse modulo 2^64.
	pivot, shift := along[r], bits.TrailingZeros64(uint64(divisor))&63
	odd := divisor >> shift
	inverse := odd
	for range 5 {
		inverse *= 2 - odd*inverse
	}
	for j := range f.dim {
		column := f.column(j)[:len(along)]
		factor, all := column[r], int64(0)
		size := max(f.sizes[j]+wordSize(pivot), f.sizes[s]+wordSize(factor))
		switch {
		case j == s || factor == 0 && pivot == divisor:
			continue
		case max(f.sizes[j], f.sizes[s], wordSize(divisor), size+2-wordSize(divisor)) <= 31:
			all = kernel.EliminateSmall(column, along, pivot, factor, divisor)
		case size < 62:
			for i, a := range along {
				x := (column[i]*pivot - a*factor) >> shift * inverse
				column[i], all = x, all|max(x, -x)
			}
		default:
			for i, a := range along {
				x, ok := minor(column[i], pivot, a, factor, divisor)
				if !ok {
					return false
				}
				column[i], all = x, all|max(x, -x)
			}
		}
		f.sizes[j] = wordSize(all)
	}
	f.denominator = pivot
	return true
}

// CompareProducts returns the sign of a·b - c·d.
func CompareProducts(a, b, c, d int64) int {
	high, low := bits.Mul64(uint64(a), uint64(b))
	otherHigh, otherLow := bits.Mul64(uint64(c), uint64(d))
	low, borrow := bits.Sub64(low, otherLow, 0)
	top := int64(high-otherHigh-borrow) - a>>63&b - b>>63&a + c>>63&d + d>>63&c
	if top == 0 && low == 0 {
		return 0
	}
	return int(top>>63) | 1
}
