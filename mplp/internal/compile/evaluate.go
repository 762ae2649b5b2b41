package compile

import "math"

// Evaluator evaluates tables in the arithmetic of T. It is the model of the exported code.
type Evaluator[T float32 | float64] struct {
	t                                   *Tables
	frame, planes, shapes, laws, ranges []T
}

// NewEvaluator returns the evaluator of t, whose precision must be that of T.
func NewEvaluator[T float32 | float64](t *Tables) *Evaluator[T] {
	convert := func(table []float64) []T {
		converted := make([]T, len(table))
		for i, v := range table {
			converted[i] = T(v)
		}
		return converted
	}
	return &Evaluator[T]{t, convert(t.Frame), convert(t.Planes), convert(t.Shapes), convert(t.Laws), convert(t.Ranges)}
}

func affine[T float32 | float64](functions []T, i int, z []T) T {
	function := functions[i*(len(z)+1):][:len(z)+1]
	sum := function[len(z)]
	for j, v := range z {
		sum += function[j] * v
	}
	return sum
}

func side[T float32 | float64](planes []T, side int32, z []T) T {
	return affine(planes, int(side>>1), z) * T(1-side&1*2)
}

// Evaluate sets u to the input for the state x, unless the verdict says that there is none. It
// also returns how many planes it tested. For up to 32 states it allocates nothing.
//
//nolint:staticcheck // The negated comparisons also hold for NaN.
func (e *Evaluator[T]) Evaluate(u, x []float64) (verdict, tested int) {
	t, planes := e.t, e.planes
	var store [32]T
	z, size, extent := store[:0], T(0), T(t.Reach)
	for j, v := range x {
		if v := T(v); v*0 != 0 {
			return NotFinite, 0
		}
		frame := e.frame[3*j:][:3]
		z = append(z, (T(v)-frame[0])*frame[1])
		if v := T(math.Abs(float64(z[j]))); v > size {
			size = v
		}
		if v := T(math.Abs(float64(z[j] - frame[2]))); v > extent {
			extent = v
		}
	}
	rounding := T(t.Noise) * size
	blur, margin := T(t.Blur)*extent+rounding, T(t.Tolerance)*extent+Spare*rounding
	if margin*0 != 0 {
		verdict = Infeasible
	}
	at := t.Root
	for ; at >= 0; tested++ {
		node := t.Nodes[nodeEntries*at:][:nodeEntries]
		if at = node[1]; affine(planes, int(node[0]), z) > 0 {
			at = node[2]
		}
	}
	leaf := t.Leaves[-1-at:]
	law, limits, regions := leaf[0], leaf[leafEntries:][:leaf[1]], leaf[leafEntries+leaf[1]:][:leaf[2]]
	outside := T(math.Inf(-1))
	for _, s := range limits {
		if v := side(planes, s, z); !(v <= outside) {
			outside = v
		}
	}
	for _, s := range t.Equalities {
		if v := side(planes, s, z); !(v <= margin && -v <= margin) {
			verdict = Infeasible
		}
	}
	if tested += len(limits) + len(t.Equalities); !(outside <= margin) {
		verdict = Infeasible
	}
	if verdict == Infeasible && !t.Nearest {
		return verdict, tested
	}

	// A default law takes all that no region holds, so there a region may claim only its own.
	reach, least, nearest, distance := margin, T(math.Inf(1)), law, T(math.Inf(1))
	if law != none {
		if distance = outside; outside <= blur {
			reach = blur
		}
	}
	for _, region := range regions {
		shape, bar := e.shapes[int(region)*t.ShapeEntries():], reach
		if t.DropThin {
			bar += shape[2]
		}
		violation := T(math.Inf(-1))
		for _, s := range t.Sides[t.First[region]:t.First[region+1]] {
			if v := side(planes, s, z); !(v <= violation) {
				violation = v
			}
			if tested++; violation > bar && !t.Nearest {
				break
			}
		}
		if violation < distance || nearest == none {
			nearest, distance = t.Law[region], violation
		}
		if violation < outside {
			violation = outside
		}
		if !(violation <= bar) {
			continue
		}
		doubt := (violation + blur) * max(shape[0], extent*shape[1])
		sure := violation <= rounding && doubt <= T(t.Trust)*margin
		if sure || doubt < least || law == none {
			law, least = t.Law[region], doubt
		}
		if sure && verdict == Feasible {
			break
		}
	}
	if law == none || verdict == Infeasible {
		if verdict, law = Infeasible, nearest; !t.Nearest || law == none {
			return verdict, tested
		}
	}
	for k := range u {
		v := affine(e.laws, int(law)*len(u)+k, z)
		if t.Clip || verdict == Infeasible {
			if !(v >= e.ranges[2*k]) {
				v = e.ranges[2*k]
			}
			v = min(v, e.ranges[2*k+1])
		}
		u[k] = float64(v)
	}
	return verdict, tested
}
