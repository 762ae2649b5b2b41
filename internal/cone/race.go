package cone

// Work is counted, not timed, so that the winner of a race is always the same. Its unit is about a nanosecond.
const (
	// cheap is work that is not worth a change of method.
	cheap = 1 << 20
	// filteredEntryWork is that of updating one entry of a tableau in double-double.
	filteredEntryWork = 12
)

// minorWords returns about how many machine words a minor of the rows takes.
func (r *reduced) minorWords() int64 {
	bits := 0
	for _, i := range r.first {
		bits += r.rows[i].size
	}
	return int64(min(bits/64, 300))
}

// integerWork returns the work of updating one entry of a tableau in integers.
func (r *reduced) integerWork() int64 {
	words := r.minorWords()
	return 120 + 20*words + 2*words*words
}

// programWork returns the work of a linear program over the rows. Pivoting needs one to
// start, and the primal-dual method one for each dimension. Long minors defeat the filter.
func (r *reduced) programWork() int64 {
	if r.minorWords() > 2 {
		return 4 * int64(r.dim) * r.pivotWork(r.integerWork())
	}
	return int64(r.dim) * r.pivotWork(1)
}

func (r *reduced) pivotWork(entryWork int64) int64 {
	return int64(len(r.rows)) * int64(r.dim) * entryWork
}

// basisWork returns the work of visiting a basis without ties, where no tour is possible.
func (r *reduced) basisWork() int64 {
	work := 2000 + int64(r.dim)*r.pivotWork(1)
	if r.problem.Tolerance == 0 {
		work += int64(r.dim*r.dim) * int64(r.dim) / 3 * r.integerWork()
	}
	return work
}

// tourWork returns the work of visiting a basis in machine words.
func tourWork(rows, dim int) int64 { return 1500 + 3*int64(rows)*int64(dim) }

// leastBasisWork returns the work of visiting a basis, by a tour if the rays so far are short enough for one.
func (d *descent) leastBasisWork() int64 {
	longest := 0
	for _, row := range d.rows {
		longest = max(longest, row.size)
	}
	if d.problem.Tolerance == 0 && longest*(d.dim-1) <= 4*62 && d.rays[len(d.rays)-1].size+longest < 72 {
		return tourWork(len(d.rows), d.dim)
	}
	return d.basisWork()
}

// race runs double description, and gives the other methods their chances as that gets expensive.
//
// If the cone is nearly simple, and cutting it by all the remaining rows would cost more than a visit to each ray, pivoting
// takes over. Otherwise it is tried now and then with a share of the work so far, as the result may be far smaller than the cones
// on the way. The primal-dual method gets a share for as long as the output may be the smaller side.
func (r *reduced) race(s Settings) (*Generators, error) {
	d, abandoned := r.newDescent(), false
	nextSwitch, nextTry, rivalFrom := cheap/8+r.programWork(), 64*cheap+8*r.programWork(), 8*cheap+int64(r.dim)*r.programWork()
	stepWork := 0.0 // for each ray, in the mean over the last few steps
	var rival *ascent
	for !d.done() {
		var err error
		var b budget
		switch {
		case len(d.rays) <= len(r.rows):
		case d.work > nextSwitch:
			nextSwitch = d.work + d.work/4
			if perRay := stepWork * float64(len(d.order)-d.cuts); perRay > float64(d.leastBasisWork()) && d.nearlySimple() {
				b, nextSwitch = budget{float64(d.work / 4), perRay}, 8*d.work
			}
		case d.work > nextTry:
			b, nextTry = budget{fixed: float64(d.work / 8)}, 8*d.work
		}
		switch {
		case b.fixed > 0:
			var rays []Ray
			if rays, err = r.pivoting(s, b); err == nil {
				return r.lift(rays), nil
			}
		case d.work > rivalFrom && !abandoned && rival == nil:
			rival, err = r.newAscent(s)
			abandoned = rival == nil
		case rival != nil && 2*rival.work < d.work:
			if err = rival.step(s); err == nil && rival.done {
				return rival.lift(rival.found), nil
			}
			if err != nil || len(rival.found) > len(r.rows) {
				rival, abandoned = nil, true
			}
		default:
			before := d.work
			if err = d.step(s); err != nil {
				return nil, err
			}
			stepWork += (float64(d.work-before)/float64(len(d.rays)+1) - stepWork) / 4
		}
		if err != nil && s.Context.Err() != nil {
			return nil, err
		}
	}
	rays, err := d.result(s)
	if err != nil {
		return nil, err
	}
	return r.lift(rays), nil
}
