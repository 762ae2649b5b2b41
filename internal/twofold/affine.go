package twofold

// Slack returns b − a·x, summed in twofold precision and then rounded.
func Slack(b float64, a, x []float64) float64 { return 0 - PlusDot(-b, a, x, 1) }

// PlusDot returns start + Σ a[k]·x[k·stride], summed in twofold precision and then rounded.
func PlusDot(start float64, a, x []float64, stride int) float64 {
	var low float64
	for k, v := range a {
		if v == 0 {
			continue
		}
		term := Product(v, x[k*stride])
		sum := Sum(start, term.Hi)
		start, low = sum.Hi, low+sum.Lo+term.Lo
	}
	return start + low
}
