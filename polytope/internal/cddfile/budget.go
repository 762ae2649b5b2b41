package cddfile

import (
	"math/big"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
)

// Budget keeps the time and memory for exact rows in proportion to the length of their file. A set holds a row as
// integers over one denominator, so n entries with distinct denominators take memory in proportion to n².
type Budget struct{ bits int64 }

// maxDenominatorBits caps the common denominator of a row, at about four of the longest numbers. Arithmetic on it
// takes time in proportion to the square of its length.
const maxDenominatorBits = 1 << 17

// NewBudget returns the budget for a file of the given length: 32 MiB, and 32 bytes for each of its own.
func NewBudget(bytes int) Budget { return Budget{8 * 32 * (1<<20 + int64(bytes))} }

// Spend charges for count numbers as long as x. The error wraps errs.ErrLimit.
func (b *Budget) Spend(count int, x *big.Rat) error {
	return b.spend(int64(count) * int64(x.Num().BitLen()+x.Denom().BitLen()))
}

func (b *Budget) spend(bits int64) error {
	if b.bits -= bits; b.bits < 0 {
		return errs.Limit("over their common denominators, the rows would take more than 32 times the memory of the file; floats have no such limit")
	}
	return nil
}

// SpendRow charges for putting a row over its common denominator, and stops as soon as that is known to cost too
// much. The error wraps errs.ErrLimit.
func (b *Budget) SpendRow(row []*big.Rat) error {
	if !slices.ContainsFunc(row, func(x *big.Rat) bool { return !x.IsInt() }) {
		return nil
	}
	var nonzeros int64
	for _, x := range row {
		if x.Sign() != 0 {
			nonzeros++
		}
	}
	var gcd big.Int
	common := big.NewInt(1)
	for _, x := range row {
		if x.IsInt() {
			continue
		}
		before := common.BitLen()
		gcd.GCD(nil, nil, common, x.Denom())
		if common.Mul(common, gcd.Quo(x.Denom(), &gcd)); common.BitLen() > maxDenominatorBits {
			return errs.Limit("the common denominator of a row has more than %d bits", maxDenominatorBits)
		}
		// A zero takes no memory, but a division all the same.
		if err := b.spend((nonzeros + int64(len(row))/16) * int64(common.BitLen()-before)); err != nil {
			return err
		}
	}
	return nil
}
