package activeset

import (
	"math"

	"github.com/hedra-go/hedra/internal/kernel"
)

// factor holds the active rows, and as many combinations of them.
//
// Each combination is stored as its coefficients on x, followed by its weight on each active row.
// The first ones, one for each flat direction, are 1 on that direction and 0 on the other flat
// ones. The rest are 0 on all of those, and are orthonormal. Nothing is triangular, so that every
// operation is a product of a matrix and a vector.
type factor struct {
	*Program
	active []activeRow
	// combinations has its rows width apart. Weights beyond the active rows are zero.
	combinations []float64
	width        int
	// work is a vector in the layout of a combination.
	work []float64
	// first has the numbers 0, 1, ..., and products and column a number for each combination.
	first            []int32
	products, column []float64
	// drops counts the rows removed since the last reset. Each adds some rounding error.
	drops int
}

// activeRow is sign times a row, held at its bound: the upper one for a positive sign.
type activeRow struct {
	row              int32
	sign, multiplier float64
}

func newFactor(p *Program) factor {
	most := pad(p.n+1) + kernel.Lanes
	f := factor{Program: p, active: make([]activeRow, 0, most), width: p.stride + most}
	f.combinations, f.work = make([]float64, most*f.width), make([]float64, f.width)
	f.products, f.column = make([]float64, most), make([]float64, most)
	for i := range max(most, pad(len(p.precise))) {
		f.first = append(f.first, int32(i))
	}
	return f
}

// reset makes the anchors the only active rows.
func (f *factor) reset() {
	clear(f.combinations[:len(f.active)*f.width])
	f.active, f.drops = f.active[:0], 0
	for j := range f.flat {
		f.active = append(f.active, activeRow{row: int32(f.m + j), sign: 1})
		f.combinations[j*f.width+f.curved+j], f.combinations[j*f.width+f.stride+j] = 1, 1
	}
}

// copyFrom makes f equal to g, which has the same Program.
func (f *factor) copyFrom(g *factor) {
	copy(f.combinations[:max(len(f.active), len(g.active))*f.width], g.combinations)
	f.active, f.drops = append(f.active[:0], g.active...), g.drops
}

// used returns the length of a combination, with room for one more weight.
func (f *factor) used() int { return f.stride + pad(len(f.active)+1) }

// varying returns the first entry of a combination that can change. Without z, only the weights do.
func (f *factor) varying() int {
	if f.curved == 0 {
		return f.stride
	}
	return 0
}

func (f *factor) combination(j int) []float64 { return f.combinations[j*f.width:][:f.used()] }

// weights returns the part of work that follows its coefficients.
func (f *factor) weights() []float64 { return f.work[f.stride:][:len(f.active)] }

// load sets work to sign times a vector of the length of a row, with no weights.
func (f *factor) load(a []float64, sign float64) {
	work := f.work[:len(a)]
	for j, x := range a {
		work[j] = sign * x
	}
	clear(f.work[f.stride:f.used()])
}

// project subtracts from work the combination of the active rows that leaves it orthogonal to
// them and zero on the flat directions, and returns its squared length after that. The weights in
// work are then minus those of that combination.
func (f *factor) project() (squared float64) {
	work, round := f.work[:f.used()], len(f.active)-f.flat
	// Most rows have few flat directions.
	for j, a := range work[f.curved:f.n] {
		if f.products[j] = -a; a != 0 {
			kernel.AddRows(work[f.varying():], f.combinations[j*f.width+f.varying():], f.width, f.products[j:j+1])
		}
	}
	clear(work[f.curved:f.n])
	if round == 0 {
		return norm2(work[:f.stride])
	}
	// A pass that cancels most of the vector leaves its rounding errors along the combinations,
	// and a second one removes them (Kahan and Parlett's "twice is enough").
	for pass, rows := 0, f.combinations[f.flat*f.width:]; ; pass++ {
		kernel.DotRows(f.products, rows, f.width, f.first[:pad(round)], work[:f.stride])
		var removed float64
		for j, c := range f.products[:round] {
			f.products[j], removed = -c, removed+c*c
		}
		kernel.AddRows(work, rows, f.width, f.products[:round])
		if squared = norm2(work[:f.stride]); pass == 1 || 64*squared >= removed {
			return squared
		}
	}
}

// norm2 returns the squared length of v, which has whole lanes.
func norm2(v []float64) float64 {
	var a, b, c, d float64
	for ; len(v) >= 4; v = v[4:] {
		a, b, c, d = a+v[0]*v[0], b+v[1]*v[1], c+v[2]*v[2], d+v[3]*v[3]
	}
	return (a + b) + (c + d)
}

// push activates the row that was projected last, given the squared length that was left of it.
func (f *factor) push(row activeRow, squared float64) {
	k, scale := len(f.active), 1/math.Sqrt(squared)
	f.work[f.stride+k] = 1
	last := f.combination(k)
	for j, a := range f.work[:len(last)] {
		last[j] = scale * a
	}
	f.active = append(f.active, row)
}

// freedom returns the greatest weight of an active row in the orthonormal combinations, as a share
// of the greatest weight in them. It is zero but for rounding if the row is essential.
func (f *factor) freedom(place int) float64 {
	var own, all float64
	for j := f.flat; j < len(f.active); j++ {
		weights := f.combination(j)[f.stride:]
		own, all = max(own, math.Abs(weights[place])), max(all, norm2(weights))
	}
	if own == 0 {
		return 0
	}
	return own / math.Sqrt(all)
}

// essential reports whether the other active rows would leave a flat direction free.
func (f *factor) essential(place int) bool { return f.flat > 0 && f.freedom(place) <= flatPivot }

// flatPivot is the share of its neighbours below which a rate along a flat direction counts as
// zero. It leaves five digits for the error of a long chain of exchanges.
const flatPivot = 1e-11

// drop removes an active row that is not essential. A reflection gathers its weight in the last
// combination, which then clears it from the flat ones and goes. It overwrites work.
func (f *factor) drop(place int) {
	last, at := len(f.active)-1, f.stride+place
	round, mirror := f.combinations[f.flat*f.width:], f.column[:last+1-f.flat]
	var squared float64
	for j := range mirror {
		mirror[j] = round[j*f.width+at]
		squared += mirror[j] * mirror[j]
	}
	norm := math.Copysign(math.Sqrt(squared), mirror[len(mirror)-1])
	mirror[len(mirror)-1] += norm
	work, scale := f.work[:f.used()], 1/(norm*mirror[len(mirror)-1])
	clear(work)
	kernel.AddRows(work, round, f.width, mirror)
	for j := range mirror {
		mirror[j] *= scale
	}
	kernel.SubOuter(round, f.width, mirror, work)
	f.eliminate(place, f.combination(last))
	clear(f.combination(last))
	for j := range last {
		weights := f.combinations[j*f.width:]
		weights[at] = weights[f.stride+last]
		weights[f.stride+last] = 0
	}
	f.active[place], f.active = f.active[last], f.active[:last]
	f.drops++
}

// exchange replaces an essential row by the one that was projected last.
func (f *factor) exchange(place int, row activeRow) {
	at := f.stride + place
	f.eliminate(place, f.work[:f.used()])
	for j := range f.active {
		if f.combinations[j*f.width+at] = 0; j < f.flat {
			f.combinations[j*f.width+at] = -f.products[j]
		}
	}
	f.active[place] = row
	f.drops++
}

// eliminate clears an active row's weight from the flat combinations, by subtracting multiples of
// one that is zero on the flat directions. It leaves the multiples in products.
func (f *factor) eliminate(place int, by []float64) {
	inverse := 1 / by[f.stride+place]
	for j := range f.flat {
		if f.products[j] = f.combinations[j*f.width+f.stride+place] * inverse; f.products[j] != 0 {
			kernel.SubOuter(f.combinations[j*f.width+f.varying():], f.width, f.products[j:j+1], by[f.varying():])
		}
	}
}

// minimize solves: minimise ½‖δz‖² + gradient·δx, where each active row changes by its entry of
// change. It puts δx in dx, and leaves the multipliers as the weights of work. change is padded
// with zeros to whole lanes, and a nil gradient is zero.
func (f *factor) minimize(dx, gradient, change []float64) {
	k := len(f.active)
	if clear(f.work[:f.used()]); gradient != nil {
		f.load(gradient, 1)
		f.project()
	}
	// The constraints fix the value of each combination.
	values := f.column[:k]
	kernel.DotRows(f.column, f.combinations[f.stride:], f.width, f.first[:pad(k)], change[:pad(k)])
	for j := f.flat; j < k; j++ {
		values[j] = -values[j]
	}
	kernel.AddRows(f.work[:f.used()], f.combinations[f.flat*f.width:], f.width, values[f.flat:])
	for j, a := range f.work[:len(dx)] {
		dx[j] = -a
	}
	for j, follows := range f.flatProducts() {
		dx[f.curved+j] = values[j] + follows
	}
}

// flatProducts returns the product of work's coefficients with each flat combination. A move of z
// against work keeps the active rows at their bounds if v moves by that.
func (f *factor) flatProducts() []float64 {
	kernel.DotRows(f.products, f.combinations, f.width, f.first[:pad(f.flat)], f.work[:pad(f.curved)])
	return f.products[:f.flat]
}

// sensitivity bounds how far z moves when the active rows move by a vector of unit length.
func (f *factor) sensitivity() float64 {
	var squared float64
	for j := range f.active {
		squared += norm2(f.combination(j)[f.stride:])
	}
	return math.Sqrt(squared)
}
