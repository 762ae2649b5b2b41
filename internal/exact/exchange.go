package exact

import "math/big"

// DotSign returns the sign of a·b.
func (e *Eliminator) DotSign(a, b []big.Int) int { return e.dot(&e.a, a, b).Sign() }

func (e *Eliminator) dot(z *big.Int, a, b []big.Int) *big.Int {
	z.SetInt64(0)
	for j := range a {
		z.Add(z, e.b.Mul(&a[j], &b[j]))
	}
	return z
}

// Exchange returns the Cofactors of some shared rows and the row p, in far fewer steps than those take. It is given u,
// the cofactors with another row in the place of p, and v, minus the cofactors with the row q there. The product
// u·q must not be zero.
//
// By the Plücker relation the result is ((v·p)u - (u·p)v)/(u·q), and the division is exact.
func (e *Eliminator) Exchange(u, v, p, q []big.Int) []big.Int {
	if len(e.large) < 4 {
		e.large, e.columns = make([]big.Int, 4), nil
	}
	onV, onU, divisor, quotient := e.dot(&e.large[0], v, p), e.dot(&e.large[1], u, p), e.dot(&e.large[2], u, q), &e.large[3]
	x, words := make([]big.Int, len(u)), []big.Word(nil)
	for j := range x {
		e.a.Sub(e.a.Mul(onV, &u[j]), e.b.Mul(onU, &v[j]))
		quotient.QuoRem(&e.a, divisor, &e.b)
		// The entries have about one length, and share an allocation.
		n := len(quotient.Bits())
		if len(words) < n {
			words = make([]big.Word, (n+1)*(len(x)-j))
		}
		x[j].SetBits(words[:0:n]).Set(quotient)
		words = words[n:]
	}
	return x
}
