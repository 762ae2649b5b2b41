package locate

import (
	"math"
	"slices"
)

// Pool holds distinct rows of one length. The zero value is empty.
type Pool struct {
	// Rows has them one after another.
	Rows   []float64
	byHash map[uint64]int32
}

// Add returns the number of a row, which it adds if it is new.
func (p *Pool) Add(row []float64) int32 { return p.add(row, 1) }

// Side returns 2i for the function in row i, and 2i+1 for its negative. So the two sides
// of a facet share a row.
func (p *Pool) Side(function []float64) int32 {
	if k := slices.IndexFunc(function, func(v float64) bool { return v != 0 }); k >= 0 && function[k] < 0 {
		return 2*p.add(function, -1) + 1
	}
	return 2 * p.add(function, 1)
}

// Read sets function to the one for which Side returned side.
func (p *Pool) Read(function []float64, side int32) {
	for j, a := range p.Rows[int(side/2)*len(function):][:len(function)] {
		if function[j] = a; side%2 == 1 {
			function[j] = 0 - a
		}
	}
}

func (p *Pool) add(row []float64, sign float64) int32 {
	if p.byHash == nil {
		p.byHash = map[uint64]int32{}
	}
	end := len(p.Rows)
	var hash uint64
	for _, v := range row {
		v = sign*v + 0 // no negative zeros
		hash = (hash ^ hash>>29 ^ math.Float64bits(v)) * 0x9e3779b97f4a7c15
		p.Rows = append(p.Rows, v)
	}
	for ; ; hash++ {
		i, taken := p.byHash[hash]
		if !taken {
			p.byHash[hash] = int32(end / len(row))
			return int32(end / len(row))
		}
		if slices.Equal(p.Rows[int(i)*len(row):][:len(row)], p.Rows[end:]) {
			p.Rows = p.Rows[:end]
			return i
		}
	}
}
