package input

import (
	"cmp"
	"encoding"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input/textfile"
)

// maxExpansion bounds the bytes that decoded lists may take for each byte of their text. A one-digit entry of a
// list of slices or strings takes 12 or 8; only a list of nearly empty objects takes more.
const maxExpansion = 32

// walker passes over valid JSON beside the type that it will be decoded into. It finds what encoding/json would
// accept in silence or report without a place, before anything is allocated.
type walker struct {
	*JSONFile
	at     int // in the text
	path   []step
	room   int64 // the bytes that lists may still take
	shapes map[reflect.Type]*shape
}

// step leads to a field, or if that is empty to an entry of a list.
type step struct {
	field string
	index int
}

// shape is what a walker needs to know of a type.
type shape struct {
	opaque bool                    // it decodes itself, or takes anything
	fields map[string]reflect.Type // by name in lower case
}

func newWalker(f *JSONFile) *walker {
	return &walker{JSONFile: f, room: 1<<20 + maxExpansion*int64(len(f.text)), shapes: map[reflect.Type]*shape{}}
}

func (w *walker) shapeOf(t reflect.Type) *shape {
	if s := w.shapes[t]; s != nil {
		return s
	}
	pointer := reflect.PointerTo(t)
	s := &shape{opaque: t.Kind() == reflect.Interface || t.Kind() == reflect.Map ||
		pointer.Implements(reflect.TypeFor[json.Unmarshaler]()) || pointer.Implements(reflect.TypeFor[encoding.TextUnmarshaler]())}
	if w.shapes[t] = s; t.Kind() == reflect.Struct {
		s.fields = map[string]reflect.Type{}
		for _, field := range reflect.VisibleFields(t) {
			if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); field.IsExported() && name != "-" {
				s.fields[strings.ToLower(cmp.Or(name, field.Name))] = field.Type
			}
		}
	}
	return s
}

// place returns the path to the value at hand.
func (w *walker) place() string {
	var path []byte
	for _, s := range w.path[:min(len(w.path), 8)] {
		if s.field == "" {
			path = fmt.Appendf(path, "[%d]", s.index)
		} else {
			path = fmt.Appendf(path, ".%.40s", s.field)
		}
	}
	return strings.TrimPrefix(string(path), ".")
}

// peek passes over spaces and separators, and returns the next byte.
func (w *walker) peek() byte {
	for ; ; w.at++ {
		if c := w.text[w.at]; c > ' ' && c != ',' && c != ':' {
			return c
		}
	}
}

// token returns the string, number or literal that comes next, and stays before it.
func (w *walker) token() string {
	rest, end := w.text[w.at:], 1
	if rest[0] == '"' {
		for ; rest[end] != '"'; end++ {
			if rest[end] == '\\' {
				end++
			}
		}
		return rest[:end+1]
	}
	for rest[end] > ' ' && rest[end] != ',' && rest[end] != ']' && rest[end] != '}' {
		end++
	}
	return rest[:end]
}

func (w *walker) value(t reflect.Type) error {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	kind, opaque := t.Kind(), w.shapeOf(t).opaque
	found, fits := "", opaque
	switch w.peek() {
	case '{':
		if found = "object"; opaque || kind == reflect.Struct {
			return w.object(t, opaque)
		}
	case '[':
		if found = "array"; opaque || kind == reflect.Slice || kind == reflect.Array {
			return w.list(t, opaque)
		}
	case 'n':
		if fits = w.NullLists && kind == reflect.Slice; !fits {
			return errs.Invalid("null is no value here")
		}
	case '"':
		found, fits = "string", fits || kind == reflect.String || kind == reflect.Slice && t.Elem().Kind() == reflect.Uint8
	case 't', 'f':
		found, fits = "bool", fits || kind == reflect.Bool
	default:
		if found = "number"; len(w.token()) > textfile.MaxDigits {
			return errs.Limit("a number has more than %d characters", textfile.MaxDigits)
		}
		fits = fits || holds(t, w.token())
	}
	if !fits {
		field := ""
		for _, s := range w.path {
			field = cmp.Or(s.field, field)
		}
		if found != "object" && found != "array" {
			found += " " + w.token()
		}
		return errs.Invalid("%.40s can't take the JSON %.40s, want %v", field, found, kind)
	}
	w.at += len(w.token())
	return nil
}

// holds reports whether a number is a value of the type t.
func holds(t reflect.Type, number string) bool {
	var err error
	switch kind := t.Kind(); {
	case kind >= reflect.Int && kind <= reflect.Int64:
		_, err = strconv.ParseInt(number, 10, t.Bits())
	case kind >= reflect.Uint && kind <= reflect.Uint64:
		_, err = strconv.ParseUint(number, 10, t.Bits())
	case kind != reflect.Float64 && kind != reflect.Float32:
		return false
	case len(number) > 30 || strings.ContainsAny(number, "eE"): // no other is out of range
		_, err = strconv.ParseFloat(number, t.Bits())
	}
	return err == nil
}

func (w *walker) list(t reflect.Type, opaque bool) error {
	entry, depth := t, len(w.path)
	if !opaque {
		entry = t.Elem()
	}
	w.at++
	count := 0
	for ; w.peek() != ']'; count++ {
		w.path = append(w.path[:depth], step{index: count})
		if w.room -= int64(entry.Size()); w.room < 0 {
			return errs.Limit("the lists would take more than %d times the file's length in memory", maxExpansion)
		}
		if err := w.value(entry); err != nil {
			return err
		}
	}
	if w.path = w.path[:depth]; !opaque && t.Kind() == reflect.Array && count != t.Len() {
		return errs.Invalid("the list has length %d, want %d", count, t.Len())
	}
	w.at++
	return nil
}

func (w *walker) object(t reflect.Type, opaque bool) error {
	var seen []string
	depth := len(w.path)
	for w.at++; w.peek() != '}'; {
		quoted := w.token()
		name := quoted[1 : len(quoted)-1]
		if strings.Contains(name, `\`) {
			name = unescape(quoted)
		}
		w.path = append(w.path[:depth], step{field: cmp.Or(name, quoted)})
		field := t
		if name = strings.ToLower(name); !opaque {
			if field = w.shapeOf(t).fields[name]; field == nil {
				return errs.Invalid("unknown field %.40s", quoted)
			}
			if slices.Contains(seen, name) {
				return errs.Invalid("the field appears twice")
			}
			seen = append(seen, name)
		}
		w.at += len(quoted)
		if err := w.value(field); err != nil {
			return err
		}
	}
	w.path, w.at = w.path[:depth], w.at+1
	return nil
}

// unescape returns what a valid JSON string stands for.
func unescape(quoted string) (s string) {
	_ = json.Unmarshal([]byte(quoted), &s)
	return s
}
