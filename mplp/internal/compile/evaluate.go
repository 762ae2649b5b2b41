package compile

import "math"

// coefficient is the type of the entries of planes, laws and the scaled state.
type coefficient interface{ int32 | float64 }

// evaluator evaluates tables in the arithmetic of T and C. It is the model of the exported code.
type evaluator[T float32 | float64, C coefficient] struct {
	t                            *Tables
	frame, shapes, sizes, ranges []T
	planes, laws                 []C
}

// Evaluator returns a function that sets u to the input for the state x, unless the verdict says that
// there is none. It also returns how many planes it tested. For up to 32 states it allocates nothing.
func (t *Tables) Evaluator() func(u, x []float64) (verdict, tested int) {
	if t.Float32 {
		return newEvaluator[float32, int32](t).evaluate
	}
	return newEvaluator[float64, float64](t).evaluate
}

func newEvaluator[T float32 | float64, C coefficient](t *Tables) *evaluator[T, C] {
	return &evaluator[T, C]{t, As[T](t.Frame), As[T](t.Shapes), As[T](t.Sizes), As[T](t.Ranges), As[C](t.Planes), As[C](t.Laws)}
}

// As returns a table in the type that the exported code has it in.
func As[T float32 | coefficient](table []float64) []T {
	converted := make([]T, len(table))
	for i, v := range table {
		converted[i] = T(v)
	}
	return converted
}

// fixed reports whether C is the integer type. The compiler decides it.
func fixed[C coefficient]() bool { return C(1)/2 == 0 }

func affine[T float32 | float64, C coefficient](functions []C, i int, z []C) T {
	function := functions[i*(len(z)+1):][:len(z)+1]
	if fixed[C]() {
		return T(fixedValue(function, z))
	}
	sum := function[len(z)]
	for j, v := range z {
		sum += function[j] * v
	}
	return T(sum)
}

func side[T float32 | float64, C coefficient](planes []C, side int32, z []C) T {
	return affine[T](planes, int(side>>1), z) * T(1-side&1*2)
}

//nolint:staticcheck // The negated comparisons also hold for NaN.
func (e *evaluator[T, C]) evaluate(u, x []float64) (verdict, tested int) {
	t, planes := e.t, e.planes
	var store [32]C
	z, size, extent := store[:0], T(0), T(t.Reach)
	for j, v := range x {
		if v := T(v); v*0 != 0 {
			return NotFinite, 0
		}
		frame := e.frame[3*j:][:3]
		scaled := (T(v) - frame[0]) * frame[1]
		if fixed[C]() {
			if scaled >= farthest || scaled <= -farthest {
				verdict, scaled = Infeasible, T(math.Copysign(farthest, float64(scaled)))
			}
			z = append(z, C(scaled*one))
		} else {
			z = append(z, C(scaled))
		}
		if v := T(math.Abs(float64(scaled))); v > size {
			size = v
		}
		if v := T(math.Abs(float64(scaled - frame[2]))); v > extent {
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
		if at = node[1]; affine[T](planes, int(node[0]), z) > 0 {
			at = node[2]
		}
	}
	leaf := t.Leaves[-1-at:]
	law, limits, regions := leaf[0], leaf[leafEntries:][:leaf[1]], leaf[leafEntries+leaf[1]:][:leaf[2]]
	outside := T(math.Inf(-1))
	for _, s := range limits {
		if v := side[T](planes, s, z); !(v <= outside) {
			outside = v
		}
	}
	for _, s := range t.Equalities {
		if v := side[T](planes, s, z); !(v <= margin && -v <= margin) {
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
			if v := side[T](planes, s, z); !(v <= violation) {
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
		v := affine[T](e.laws, int(law)*len(u)+k, z)
		if fixed[C]() {
			v *= e.sizes[int(law)*len(u)+k]
		}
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
