package sdp

import (
	"io"
	"math"
	"strings"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/input/textfile"
)

// Read reads a problem in the sparse format of SDPA.
func Read(r io.Reader) (*Problem, error) {
	text, err := textfile.Read(r, textfile.DefaultBytes)
	if err != nil {
		return nil, err
	}
	// A line counts up to its first word that is no number; the rest is comment.
	var numbers []float64
	for line := range strings.Lines(text) {
		for word := range strings.FieldsFuncSeq(line, func(c rune) bool { return strings.ContainsRune(" \t\n,{}()=", c) }) {
			x, err := textfile.Float(word)
			if err != nil {
				break
			}
			numbers = append(numbers, x)
		}
	}
	whole := true
	integer := func(x float64) int {
		if x != math.Trunc(x) || math.Abs(x) > input.MaxEntries {
			whole = false
			return 0
		}
		return int(x)
	}
	if len(numbers) < 2 {
		return nil, errs.Invalid("the SDPA file has no header")
	}
	m, blocks, numbers := integer(numbers[0]), integer(numbers[1]), numbers[2:]
	if m < 1 || blocks < 1 || len(numbers) < m+blocks || (len(numbers)-m-blocks)%5 != 0 {
		return nil, errs.Invalid("the SDPA file does not match its header")
	}
	p := &Problem{C: numbers[blocks : blocks+m : blocks+m]}
	for _, order := range numbers[:blocks] {
		p.AddBlock(integer(order))
	}
	for e := numbers[blocks+m:]; len(e) > 0; e = e[5:] {
		p.Entries = append(p.Entries, Entry{integer(e[0]) - 1, integer(e[1]) - 1, integer(e[2]) - 1, integer(e[3]) - 1, e[4]})
	}
	if !whole {
		return nil, errs.Invalid("the SDPA file has an index that is not a small integer")
	}
	if _, _, err := p.compile(); err != nil {
		return nil, err
	}
	return p, nil
}
