package input_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
)

type jsonDocument struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	Pairs   [][2]int32
	Packed  []byte
	Parts   []struct {
		Rows  [][]float64 `json:"rows"`
		Large [40]float64 `json:"large"`
	} `json:"parts"`
}

const goodJSON = `{"format":"f","version":2,"pairs":[[1,2]],"packed":"AQ==",
 "parts":[{},{"r\u006fws":[[], [1, 2.5e3]]}]}`

func decodeJSON(text string) (d jsonDocument, err error) {
	f, err := input.OpenJSON([]byte(text), "f", 2)
	if f == nil {
		return d, err
	}
	err = f.Decode(&d)
	return d, err
}

func TestJSONInAnyEncoding(t *testing.T) {
	wide := strings.Join(strings.Split(goodJSON, ""), "\x00") + "\x00"
	for _, text := range []string{goodJSON, "\ufeff" + goodJSON, wide, "\xff\xfe" + wide} {
		d, err := decodeJSON(text)
		require.NoError(t, err)
		require.Equal(t, [][]float64{{}, {1, 2500}}, d.Parts[1].Rows)
	}
}

func TestJSONErrorsNameThePlace(t *testing.T) {
	for _, c := range []struct {
		from, to, want string
		kind           error
	}{
		{"2.5e3", "null", "line 2, column 36, at parts[1].rows[1][1]: null", errs.ErrInvalid},
		{"2.5e3", "1e999", "parts[1].rows[1][1]", errs.ErrInvalid},
		{"2.5e3", `"1"`, `rows can't take the JSON string "1"`, errs.ErrInvalid},
		{"2.5e3", "NaN", "line 2, column 36", errs.ErrInvalid},
		{"2.5e3", "0." + strings.Repeat("1", 1e4), "parts[1].rows[1][1]", errs.ErrLimit},
		{"[]", "null", "parts[1].rows[0]", errs.ErrInvalid},
		{"[1,2]", "[1]", "pairs[0]", errs.ErrInvalid},
		{"[1,2]", "[1,2.5]", "pairs[0][1]", errs.ErrInvalid},
		{"{},", `{"more":1},`, "parts[0].more", errs.ErrInvalid},
		{"{},", `{"rows":[],"Rows":[]},`, "twice", errs.ErrInvalid},
		{"{},", strings.Repeat("{},", 1e4), "memory", errs.ErrLimit},
		{`:2,`, `:3,"more":1,`, "newer release", errs.ErrInvalid},
		{`{`, "\x1f\x8b", "gzip", errs.ErrInvalid},
	} {
		_, err := decodeJSON(strings.Replace(goodJSON, c.from, c.to, 1))
		require.ErrorIs(t, err, c.kind, c.want)
		require.ErrorContains(t, err, c.want)
	}
}

func FuzzJSONFile(f *testing.F) {
	f.Add(goodJSON)
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := decodeJSON(text); err != nil {
			require.Regexp(t, "invalid input|limit reached", err)
		}
	})
}
