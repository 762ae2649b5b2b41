// Package modelfile holds what the MPS and LP formats share: the content of a file, the caps on it, and the
// making of names.
package modelfile

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input/textfile"
	"github.com/hedra-go/hedra/internal/sparse"
)

// File is the content of a file. The model has its Columns but not its Rows, and its cost is as the file means it,
// to be minimised or maximised. The names of a file that was read share the storage of its whole text.
type File struct {
	sparse.Model
	Offset   float64
	Maximize bool

	Name, Objective         string
	RowNames, ColumnNames   []string
	Integer, SemiContinuous []bool // by column, or nil for none
	// Discrete is the first line that makes a column either of those, or 0.
	Discrete int
}

// AddColumn appends a column in [0, ∞), with no cost. The bounds of the rows come after the last one.
func (f *File) AddColumn(name string) {
	f.ColumnNames, f.Cost = append(f.ColumnNames, name), append(f.Cost, 0)
	f.Lower, f.Upper = append(f.Lower, 0), append(f.Upper, math.Inf(1))
}

// Mark sets column j in marks, which is Integer or SemiContinuous, as the given line says.
func (f *File) Mark(marks *[]bool, j, line int) {
	*marks = append(*marks, make([]bool, len(f.Cost)-len(*marks))...)
	if (*marks)[j] = true; f.Discrete == 0 {
		f.Discrete = line
	}
}

// FitMarks gives Integer and SemiContinuous an entry for each column, unless they are nil.
func (f *File) FitMarks() {
	n := len(f.Cost)
	for _, marks := range [...]*[]bool{&f.Integer, &f.SemiContinuous} {
		if *marks != nil {
			*marks = append(*marks, make([]bool, max(n-len(*marks), 0))...)[:n]
		}
	}
}

// Infinite is the size from which a bound stands for none.
const Infinite = 1e30

// Widen turns a number that stands for no bound into an infinity.
func Widen(v float64) float64 {
	if math.Abs(v) >= Infinite {
		return math.Copysign(math.Inf(1), v)
	}
	return v
}

// Room caps what a file may declare. A name takes many times its bytes in memory, so the
// length alone would let a terse file fill several gigabytes.
type Room struct{ names, entries int }

// RoomFor returns the caps that go with a limit on the length of the file.
func RoomFor(bytes int64) Room {
	bytes = max(bytes, textfile.DefaultBytes)
	return Room{int(min(bytes/128, sparse.MaxLines)), int(min(bytes/32, sparse.MaxEntries))}
}

// ForName returns an error unless f may have another row or column.
func (r Room) ForName(f *File) error {
	if len(f.RowNames)+len(f.ColumnNames) >= r.names {
		return errs.Limit("there are more than %d rows and columns", r.names)
	}
	return nil
}

// ForEntry returns an error unless m may have another coefficient.
func (r Room) ForEntry(m *sparse.Matrix) error {
	if len(m.Entries) >= r.entries {
		return errs.Limit("there are more than %d coefficients", r.entries)
	}
	return nil
}

// Unused returns name, or if that is in the list a short name that is not. name has at least three bytes.
func Unused(name string, list []string) string {
	if !slices.Contains(list, name) {
		return name
	}
	sorted := slices.Sorted(slices.Values(list))
	for k := int64(0); ; k++ {
		if _, taken := slices.BinarySearch(sorted, name[:3]+strconv.FormatInt(k, 36)); !taken {
			return name[:3] + strconv.FormatInt(k, 36)
		}
	}
}

// PrepareNames makes up the names that f lacks, and checks that all differ and can be written. fault says why a name
// can't, or returns "".
func (f *File) PrepareNames(fault func(name string) string) (err error) {
	m, n := f.Dims()
	if f.ColumnNames, err = checkedNames("ColumnNames", f.ColumnNames, n, "C", fault); err != nil {
		return err
	}
	if f.RowNames, err = checkedNames("RowNames", f.RowNames, m, "R", fault); err != nil {
		return err
	}
	if f.Objective == "" {
		f.Objective = Unused("COST", f.RowNames)
	}
	if why := fault(f.Objective); why != "" {
		return errs.Invalid("Objective is %s, which %s", textfile.Quote(f.Objective), why)
	}
	if i := slices.Index(f.RowNames, f.Objective); i >= 0 {
		return errs.Invalid("Objective and RowNames[%d] are both %s", i, textfile.Quote(f.Objective))
	}
	if strings.ContainsFunc(f.Name, unicode.IsControl) {
		return errs.Invalid("Name is %s, which has a control character", textfile.Quote(f.Name))
	}
	return nil
}

func checkedNames(field string, names []string, n int, prefix string, fault func(string) string) ([]string, error) {
	if names == nil {
		for k := range n {
			names = append(names, prefix+strconv.Itoa(k))
		}
	}
	if len(names) != n {
		return nil, errs.Invalid("%s has length %d, want %d", field, len(names), n)
	}
	seen := make(map[string]bool, n)
	for k, name := range names {
		why := fault(name)
		if seen[name] {
			why = "is taken"
		}
		if seen[name] = true; why != "" {
			return nil, errs.Invalid("%s[%d] is %s, which %s; leave %[1]s nil to have them numbered", field, k, textfile.Quote(name), why)
		}
	}
	return names, nil
}

// CheckBounds refuses bounds that no format can express: crossed bounds of a row, and finite bounds that would be read
// as an infinity on the wrong side.
func (f *File) CheckBounds() error {
	n := len(f.Cost)
	for k, lower := range f.Lower {
		lower, upper := Widen(lower), Widen(f.Upper[k])
		switch beyond := math.IsInf(lower, 1) || math.IsInf(upper, -1); {
		case k < n && beyond:
			return errs.Invalid("a bound of column %d is beyond %g, which a file means as infinite", k, Infinite)
		case k >= n && (beyond || lower > upper):
			return errs.Invalid("RowLower[%d] is %v and RowUpper[%[1]d] is %[3]v, which a file can't express", k-n, f.Lower[k], f.Upper[k])
		}
	}
	return nil
}
