package lu

import (
	"math"
	"math/bits"

	"github.com/hedra-go/hedra/internal/sparse"
)

// crowded is the density of a result from which looking at every slot is cheaper
// than marking the nonzeros.
const crowded = 0.12

func mark(marks []uint64, k int) { marks[k>>6] |= 1 << (k & 63) }

// subtractMarking is sparse.Subtract that marks what it touches.
func subtractMarking(w []float64, marks []uint64, x float64, line []sparse.Entry) {
	for _, e := range line {
		w[e.Index] -= x * e.Value
		mark(marks, e.Index)
	}
}

// load moves v to the workspace, and reports whether to solve by marks.
func (f *Factors) load(v *sparse.Vector, slot []int) bool {
	w, marks, value := f.work, f.marks, v.Value
	for _, i := range v.Index {
		k := slot[i]
		w[k] += value[i]
		value[i] = 0
		mark(marks, k)
	}
	return v.Density < crowded && float64(len(v.Index)) < crowded*float64(f.m)
}

func (f *Factors) store(v *sparse.Vector, index []int) {
	v.Index = index
	density := float64(len(index)) / float64(f.m+1)
	v.Density += 0.1 * (density - v.Density)
	f.waste += int(min(4*density, 1) * float64(len(f.u.Entries)-f.fresh))
}

// Solve replaces v, indexed by row, by B⁻¹v, indexed by place. With keep, v is
// the column that the next Update brings in.
func (f *Factors) Solve(v *sparse.Vector, keep bool) {
	marked := f.load(v, f.rowSlot)
	w, marks := f.work, f.marks
	if marked {
		for word := f.firstL >> 6; word <= f.m>>6; word++ {
			for rest := marks[word]; rest != 0; {
				bit := bits.TrailingZeros64(rest)
				if k := word<<6 | bit; math.Abs(w[k]) > Drop {
					subtractMarking(w, marks, w[k], f.l.Line(k))
				}
				rest = marks[word] & (^uint64(1) << (bit & 63))
			}
		}
	} else {
		for k := f.firstL; k < f.m; k++ {
			if x := w[k]; math.Abs(x) > Drop {
				sparse.Subtract(w, x, f.l.Line(k))
			}
		}
	}
	if scan := len(f.etas.Entries) + 4*len(f.retired); marked && float64(scan) > 200+20*v.Density*float64(f.m) {
		f.pushEtas()
	} else {
		f.waste += scan
		for t, old := range f.retired {
			x := w[old] + sparse.Dot(f.etas.Line(t), w)
			if w[old], w[f.m+t] = 0, x; x != 0 {
				mark(marks, f.m+t)
			}
		}
	}
	if keep {
		f.spike = f.gather(f.spike[:0], marked)
	}
	f.back(v, marked, &f.u, f.inverse, f.placeOf)
}

// pushEtas applies the row operations from the marked slots on, without a look at
// the operations that read none of them.
func (f *Factors) pushEtas() {
	w, marks, columns := f.work, f.marks, &f.etaColumns
	if f.transposed == 0 {
		columns.reset(f.m)
	}
	for ; f.transposed < len(f.retired); f.transposed++ {
		slot := f.m + f.transposed
		columns.spans = append(columns.spans, span{})
		columns.push(f.retired[f.transposed], sparse.Entry{Index: slot, Value: 1})
		for _, e := range f.etas.Line(f.transposed) {
			columns.push(e.Index, sparse.Entry{Index: slot, Value: e.Value})
		}
	}
	for word := range marks {
		for rest := marks[word]; rest != 0; {
			bit := bits.TrailingZeros64(rest)
			k := word<<6 | bit
			if line := columns.at(k); len(line) > 0 && math.Abs(w[k]) > Drop {
				f.waste += 3 * len(line)
				if subtractMarking(w, marks, -w[k], line); f.inverse[k] == 0 {
					w[k] = 0
				}
			}
			rest = marks[word] & (^uint64(1) << (bit & 63))
		}
	}
}

// gather appends the nonzeros of the workspace.
func (f *Factors) gather(to []sparse.Entry, marked bool) []sparse.Entry {
	if !marked {
		for k, x := range f.work {
			if math.Abs(x) > Drop {
				to = append(to, sparse.Entry{Index: k, Value: x})
			}
		}
		return to
	}
	for word, rest := range f.marks {
		for ; rest != 0; rest &= rest - 1 {
			if k := word<<6 | bits.TrailingZeros64(rest); math.Abs(f.work[k]) > Drop {
				to = append(to, sparse.Entry{Index: k, Value: f.work[k]})
			}
		}
	}
	return to
}

// back substitutes from the last slot down, and moves the workspace to v. A nil
// inverse stands for a unit diagonal.
func (f *Factors) back(v *sparse.Vector, marked bool, lines *sparse.Matrix, inverse []float64, target []int) {
	w, marks, value, index := f.work, f.marks, v.Value, v.Index[:0]
	start, entries := lines.Start, lines.Entries
	if !marked {
		for k := len(target) - 1; k >= 0; k-- {
			x := w[k]
			if inverse != nil {
				x *= inverse[k]
			}
			if math.Abs(x) > Drop {
				value[target[k]], index = x, append(index, target[k])
				sparse.Subtract(w, x, entries[start[k]:start[k+1]])
			}
		}
		clear(w)
		clear(marks)
		f.store(v, index)
		return
	}
	for word := len(marks) - 1; word >= 0; word-- {
		for marks[word] != 0 {
			bit := bits.Len64(marks[word]) - 1
			marks[word] &^= 1 << (bit & 63)
			k := word<<6 | bit
			x := w[k]
			if w[k] = 0; inverse != nil {
				x *= inverse[k]
			}
			if math.Abs(x) > Drop {
				value[target[k]], index = x, append(index, target[k])
				subtractMarking(w, marks, x, entries[start[k]:start[k+1]])
			}
		}
	}
	f.store(v, index)
}

// SolveTransposed replaces v, indexed by place, by B⁻ᵀv, indexed by row. With
// keep, v is the unit vector of the place that the next Update changes.
func (f *Factors) SolveTransposed(v *sparse.Vector, keep bool) {
	marked := f.load(v, f.placeSlot)
	w, marks, kept := f.work, f.marks, f.partial
	if keep {
		kept = kept[:0]
	}
	if marked {
		for word := range marks {
			for rest := marks[word]; rest != 0; {
				bit := bits.TrailingZeros64(rest)
				k := word<<6 | bit
				x := w[k] * f.inverse[k]
				if w[k] = 0; math.Abs(x) > Drop {
					if w[k] = x; keep {
						kept = append(kept, sparse.Entry{Index: k, Value: x})
					}
					subtractMarking(w, marks, x, f.uRows.at(k))
				}
				rest = marks[word] & (^uint64(1) << (bit & 63))
			}
		}
	} else {
		for k, inverse := range f.inverse {
			x := w[k] * inverse
			if w[k] = 0; math.Abs(x) > Drop {
				if w[k] = x; keep {
					kept = append(kept, sparse.Entry{Index: k, Value: x})
				}
				sparse.Subtract(w, x, f.uRows.at(k))
			}
		}
	}
	f.partial, f.waste = kept, f.waste+len(f.retired)
	for t := len(f.retired) - 1; t >= 0; t-- {
		x := w[f.m+t]
		if w[f.m+t] = 0; math.Abs(x) <= Drop {
			continue
		}
		if w[f.retired[t]] = x; marked {
			mark(marks, f.retired[t])
			subtractMarking(w, marks, -x, f.etas.Line(t))
		} else {
			sparse.Subtract(w, -x, f.etas.Line(t))
		}
	}
	f.back(v, marked, &f.lRows, nil, f.rowOf)
}

// Update replaces the column at place p. The last solves with keep must have been
// for that place and for the new column, and pivot is entry p of the latter.
//
// The retired slot's entries stay in U, where its zero inverse silences them.
func (f *Factors) Update(p int, pivot float64) {
	old, slot := f.placeSlot[p], len(f.work)
	diagonal := 1 / f.inverse[old]
	for _, e := range f.partial {
		if e.Index != old {
			f.etas.Add(e.Index, e.Value*diagonal)
		}
	}
	f.etas.EndLine()
	for _, e := range f.spike {
		if e.Index != old {
			f.u.Add(e.Index, e.Value)
			f.uRows.push(e.Index, sparse.Entry{Index: slot, Value: e.Value})
		}
	}
	f.u.EndLine()
	f.uRows.spans = append(f.uRows.spans, span{})
	f.inverse[old], f.placeSlot[p] = 0, slot
	f.inverse, f.placeOf = append(f.inverse, 1/(diagonal*pivot)), append(f.placeOf, p)
	f.retired, f.work = append(f.retired, old), append(f.work, 0)
	if len(f.work)>>6 >= len(f.marks) {
		f.marks = append(f.marks, 0)
	}
}

// Updates returns the number of updates since Factorize.
func (f *Factors) Updates() int { return len(f.retired) }

// Worn reports whether the updates have slowed the solves by as much as
// factorising again would cost, with the caller's overhead on top, or have grown
// out of proportion to that.
func (f *Factors) Worn(overhead int) bool {
	return 2*f.waste > f.cost+overhead || len(f.u.Entries)+len(f.etas.Entries)-f.fresh > (f.cost+overhead)/8
}
