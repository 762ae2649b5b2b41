package input

import (
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"strings"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input/textfile"
)

// JSONFile is a JSON object whose format and version have been checked.
type JSONFile struct {
	// Version is that of the file, from 1.
	Version int
	// NullLists lets null stand for an empty list. Anywhere else null is refused, because tools write it for NaN.
	NullLists bool

	text, encoding string
}

// OpenJSON checks that data is a JSON object with the given format and a version from 1 to newest. It returns nil
// and no error for null. The header comes before a full reading, since a later version may differ in all else.
// The data may be in any encoding that textfile.Decode knows.
func OpenJSON(data []byte, format string, newest int) (*JSONFile, error) {
	raw, f := string(data), new(JSONFile)
	if packing := textfile.Packing(raw); packing != "" {
		return nil, errs.Invalid("the file is packed with %s; unpack it first", packing)
	}
	f.text, f.encoding = textfile.Decode(raw)
	var head *struct {
		Format  string `json:"format"`
		Version int    `json:"version"`
	}
	switch err := json.Unmarshal([]byte(f.text), &head); {
	case err != nil:
		return nil, f.explain(err)
	case head == nil:
		return nil, nil
	case head.Format != format:
		return nil, errs.Invalid("format is %.40q, want %q", head.Format, format)
	case head.Version > newest:
		return nil, errs.Invalid("version is %d, which needs a newer release: this one reads up to version %d", head.Version, newest)
	case head.Version < 1:
		return nil, errs.Invalid("version is missing or below 1")
	}
	f.Version = head.Version
	return f, nil
}

// Decode reads the whole file into the struct that document points to. It refuses, with the line, the column and a
// path such as regions[3].gain[0][1], an unknown or repeated field, a null, and a value of the wrong kind. A number
// of more than textfile.MaxDigits characters, or lists that would take far more memory than their text, give
// errs.ErrLimit.
func (f *JSONFile) Decode(document any) error {
	w := newWalker(f)
	if err := w.value(reflect.TypeOf(document)); err != nil {
		return textfile.At(f.position(w.at)+", at "+w.place(), err)
	}
	if err := json.Unmarshal([]byte(f.text), document); err != nil {
		return f.explain(err)
	}
	return nil
}

// explain rewords an error of encoding/json.
func (f *JSONFile) explain(err error) error {
	var syntax *json.SyntaxError
	var mismatch *json.UnmarshalTypeError
	switch {
	case errors.As(err, &syntax) && syntax.Offset >= int64(len(f.text)):
		return errs.Invalid("the file is cut short or ends badly, after %d bytes, read as %s: %v", len(f.text), f.encoding, err)
	case syntax != nil:
		return errs.Invalid("%s, read as %s: %v", f.position(int(syntax.Offset)-1), f.encoding, err)
	case errors.As(err, &mismatch) && mismatch.Field == "":
		return errs.Invalid("the file holds a JSON %.40s, want an object", mismatch.Value)
	case mismatch != nil:
		return errs.Invalid("%s: %s can't take the JSON %.40s, want %v", f.position(int(mismatch.Offset)), mismatch.Field, mismatch.Value, mismatch.Type.Kind())
	case errors.Is(err, errs.ErrInvalid), errors.Is(err, errs.ErrLimit):
		return err
	}
	return errs.Invalid("%.200v", err)
}

func (f *JSONFile) position(offset int) string {
	before := f.text[:max(min(offset, len(f.text)), 0)]
	return fmt.Sprintf("line %d, column %d", 1+strings.Count(before, "\n"), len(before)-strings.LastIndexByte(before, '\n'))
}
