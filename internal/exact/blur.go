package exact

import "math"

// Blur returns about the greatest relative error, beyond their rounding, in what the View and the
// Gaps of t give. For integers, whose view has only the leading bits and may be clamped, it is +Inf.
func Blur(t Tableau) (blur float64) {
	switch t := t.(type) {
	case *longTableau:
		return 0 // longClearance leaves an entry all the digits of a float64
	case *filteredTableau:
		for j := range t.bottoms {
			column := t.column(j)
			for b := range column {
				for lane, hi := range &column[b].Hi {
					if drift := math.Abs(column[b].Drift[lane]); drift > blur*math.Abs(hi) {
						blur = drift / math.Abs(hi)
					}
				}
			}
		}
		// A drift is in units of 2^-104, and gets 14 bits for having come out too small by chance.
		return 0x1p-90 * blur
	}
	return math.Inf(1)
}
