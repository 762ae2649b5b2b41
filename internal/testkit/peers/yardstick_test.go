//go:build peers

package peers

import "testing"

// yardstick returns the seconds that a plain double loop takes to multiply a 300×30 matrix
// by a vector. The published time of a peer that can't be installed is compared in this unit.
func yardstick() float64 {
	const rows, cols, repeats = 300, 30, 50
	a, x, y := make([]float64, rows*cols), make([]float64, cols), make([]float64, rows)
	for i := range a {
		a[i], x[i%cols] = float64(i%7)-3, float64(i%5)-2
	}
	return bestOf(40, func() {
		for range repeats {
			plainProduct(y, a, x)
		}
	}) / repeats
}

//go:noinline
func plainProduct(y, a, x []float64) {
	for i := range y {
		sum, row := 0.0, a[i*len(x):][:len(x)]
		for j, v := range x {
			sum += row[j] * v
		}
		y[i] = sum
	}
}

// reportYardsticks reports the time of one iteration of a finished benchmark loop in yardsticks.
func reportYardsticks(b *testing.B) {
	b.StopTimer()
	b.ReportMetric(b.Elapsed().Seconds()/float64(b.N)/yardstick(), "yardsticks")
}
