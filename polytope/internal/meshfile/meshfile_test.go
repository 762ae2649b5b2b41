package meshfile_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/golang/geo/r3"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/internal/testkit/tools"
	"github.com/hedra-go/hedra/polytope"
)

type reader func(io.Reader) (*polytope.V, error)

var readers = map[string]reader{"stl": polytope.ReadSTL, "obj": polytope.ReadOBJ, "off": polytope.ReadOFF}

// The samples all have these points.
var corners = []float64{0, 0, 0, 1.5, 0, 0, 0, -2, 0, 0, 0, 0.25}

var samples = map[string]string{
	"stl": "solid a solid part\nfacet normal 0 0 -1\n outer loop\n vertex 0 0 0\n vertex 1.5 0 0\n vertex 0 -2 0\n endloop\nendfacet\n" +
		"facet normal nan nan nan\n outer loop\n vertex 0 0 0\n vertex 1.5e+00 0 0\n vertex -0 0 2.5E-1\n endloop\nendfacet\nendsolid a solid part\n",
	"obj": "# a part\nmtllib a.mtl\no part\nv 0 0 0\nv 1.5 0 0 1\nvn 9 9 9\nvt 7 7\nv 0 -2 0 0.5 0.5 0.5\nv 0 0 0.25 # top\nf 1/1/1 2//1 3\nf -1 -2 -3\n",
	"off": "OFF\n# a part\n4 2 0\n0 0 0\n1.5 0 0\n0 -2 0\n0 0 0.25\n3 0 1 2\n3 1 2 3 255 0 0\n",
}

func requireCorners(t *testing.T, format, text, label string) {
	t.Helper()
	v, err := readers[format](strings.NewReader(text))
	require.NoError(t, err, "%s: %s", format, label)
	require.Equal(t, corners, v.Points().RawMatrix().Data, "%s: %s", format, label)
}

func TestAsPeopleSaveThem(t *testing.T) {
	for format, text := range samples {
		forms := tools.SavedForms(text)
		forms["upper case"], forms["lower case"] = strings.ToUpper(text), strings.ToLower(text)
		forms["titles"] = "V for the vertex of caf\xe9 7\n3D model, cut off\n" + text
		for name, form := range forms {
			requireCorners(t, format, form, name)
		}
	}
}

func TestDialects(t *testing.T) {
	for _, c := range [][3]string{
		{"stl", "\n", " "},
		{"stl", "endloop", "end loop"},
		{"stl", "endfacet\nfacet", "endfacet\nendsolid\nsolid b\nfacet"},
		{"obj", "v 0 -2", "v 0 \\\n -2"},
		{"obj", "o part", "usemtl C:\\parts\\"},
		{"off", "OFF\n# a part\n", "OFF"},
		{"off", "OFF\n", ""},
		{"off", "OFF\n", "3\n"},
		{"off", "OFF\n", "nOFF 3\n"},
		{"off", "OFF\n", "STCNOFF\n"},
		{"off", "4 2 0", "4 2"},
	} {
		requireCorners(t, c[0], strings.ReplaceAll(samples[c[0]], c[1], c[2]), c[2])
	}
	requireCorners(t, "off", "4OFF\n4 0 0\n0 0 0 1\n3 0 0 2\n0 2 0 -1\n0 0 1 4", "homogeneous")
}

func TestBrokenFiles(t *testing.T) {
	for _, c := range [][4]string{
		{"stl", "1.5 0", "1,5 0", "line 5: \"1,5\" is not a number; write a decimal point"},
		{"stl", " vertex 0 -2 0\n", "", "line 6: found \"endloop\" after 2"},
		{"stl", " outer loop\n", "", "line 3: a vertex is outside"},
		{"stl", "1.5 0", "1e999 0", "line 5: the vertex"},
		{"stl", "endsolid a solid part\n", "endsolid\nsolid b\n", "endsolid"},
		{"obj", "v 0 0 0\n", "v 0 0\n", "line 4: a vertex has 2"},
		{"obj", "v 0 0 0\n", "v nan 0 0\n", "line 4: \"nan\""},
		{"obj", "2//1", "5", "line 10: a face has vertex 5"},
		{"obj", "-3", "-5", "line 11:"},
		{"obj", "f -1", "surf 0 1", "line 11: \"surf\""},
		{"obj", samples["obj"], samples["off"], "no OBJ file"},
		{"off", "4 2 0", "3 2 0", "line 7: a face starts"},
		{"off", "4 2 0", "5 2 0", "line 9: the file ends"},
		{"off", "4 2 0", "4 1 0", "line 9: there is more"},
		{"off", "4 2 0", "-4 2 0", "line 3:"},
		{"off", "OFF", "OFF BINARY", "binary OFF"},
		{"off", samples["off"], samples["obj"], "no OFF file"},
	} {
		v, err := readers[c[0]](strings.NewReader(strings.Replace(samples[c[0]], c[1], c[2], 1)))
		require.Nil(t, v)
		require.ErrorIs(t, err, polytope.ErrInvalid, c[3])
		require.ErrorContains(t, err, c[3])
	}
	_, err := polytope.ReadOFF(strings.NewReader("OFF\n30000000 0 0\n"))
	require.ErrorIs(t, err, polytope.ErrLimit)
}

func written(t testing.TB, write func(io.Writer) error) []byte {
	t.Helper()
	var data bytes.Buffer
	require.NoError(t, write(&data))
	return data.Bytes()
}

// prism has a hexagon for its base.
func prism(size float64) *polytope.Mesh {
	m := &polytope.Mesh{Faces: [][]int{{10, 8, 6, 4, 2, 0}, {1, 3, 5, 7, 9, 11}}}
	for k, x := range [][2]float64{{2, 0}, {1, 2}, {-1, 2}, {-2, 0}, {-1, -2}, {1, -2}} {
		m.Vertices = append(m.Vertices, r3.Vector{X: x[0], Y: x[1]}.Mul(size), r3.Vector{X: x[0], Y: x[1], Z: 1}.Mul(size))
		m.Faces = append(m.Faces, []int{2 * k, (2*k + 2) % 12, (2*k + 3) % 12, 2*k + 1})
	}
	return m
}

// The triangles enclose the volume, so they are all there and face outwards, and each has its own normal.
func TestBinarySTL(t *testing.T) {
	data := written(t, prism(1).WriteSTL)
	triangles := make([]struct {
		Vectors   [4][3]float32
		Attribute uint16
	}, binary.LittleEndian.Uint32(data[80:]))
	n, err := binary.Decode(data[84:], binary.LittleEndian, triangles)
	require.NoError(t, err)
	require.Equal(t, len(data)-84, n)
	var volume float64
	for _, triangle := range triangles {
		var v [4]r3.Vector
		for k, x := range triangle.Vectors {
			v[k] = r3.Vector{X: float64(x[0]), Y: float64(x[1]), Z: float64(x[2])}
		}
		volume += v[1].Dot(v[2].Cross(v[3])) / 6
		require.InDelta(t, 0, v[2].Sub(v[1]).Cross(v[3].Sub(v[1])).Normalize().Distance(v[0]), 1e-6)
	}
	require.InDelta(t, 12, volume, 1e-12)

	for _, header := range []string{"solid part\nfacet normal", "\x00\x00\x00\x00", "S\x00T\x00L\x00", "x" + strings.Repeat("\x00", 79)} {
		for _, padding := range []string{"", "\n", strings.Repeat("\x00", 128)} {
			v, err := polytope.ReadSTL(strings.NewReader(header + string(data[len(header):]) + padding))
			require.NoError(t, err, "%q", header)
			require.Equal(t, 12, v.NumPoints())
		}
	}
	for _, whole := range [][]byte{data, bytes.TrimSuffix(written(t, prism(1).WriteTextSTL), []byte(" polytope\n"))} {
		for end := range len(whole) {
			_, err := polytope.ReadSTL(bytes.NewReader(whole[:end]))
			require.ErrorIs(t, err, polytope.ErrInvalid, "cut at %d", end)
		}
	}
	v, err := polytope.ReadSTL(bytes.NewReader(written(t, new(polytope.Mesh).WriteSTL)))
	require.NoError(t, err)
	require.Equal(t, [2]int{3, 0}, [2]int{v.Dim(), v.NumPoints()})
}

func TestWhatSTLCannotHold(t *testing.T) {
	far := prism(1)
	for k := range far.Vertices {
		far.Vertices[k].X += 1e9
	}
	segment := &polytope.Mesh{Vertices: far.Vertices[:2], Faces: [][]int{{0, 1}}}
	for _, m := range []*polytope.Mesh{far, prism(1e-90), prism(1e90), segment, {Vertices: far.Vertices[:1]}} {
		var out bytes.Buffer
		require.ErrorIs(t, m.WriteSTL(&out), polytope.ErrInvalid)
		require.Zero(t, out.Len())
	}
	require.Equal(t, "v 1.000000002e+09 0 0\nv 1.000000002e+09 0 1\nl 1 2\n", string(written(t, segment.WriteOBJ)))
}

func TestTextKeepsEveryBit(t *testing.T) {
	seeds.Run(t, 20, func(t *testing.T, rng *rand.Rand) {
		m := prism(rng.Float64() * math.Pow(10, float64(rng.IntN(600)-300)))
		for format, write := range map[string]func(io.Writer) error{"stl": m.WriteTextSTL, "obj": m.WriteOBJ, "off": m.WriteOFF} {
			text := written(t, write)
			v, err := readers[format](bytes.NewReader(text))
			require.NoError(t, err)
			var got []r3.Vector
			for x := range slices.Chunk(v.Points().RawMatrix().Data, 3) {
				got = append(got, r3.Vector{X: x[0], Y: x[1], Z: x[2]})
			}
			require.ElementsMatch(t, m.Vertices, got, format)
			require.Equal(t, format == "stl", bytes.Contains(text, []byte("facet normal 0 0 1\n")))
		}
	})
}

func TestOFFOfQhull(t *testing.T) {
	points := mat.NewDense(5, 3, append(slices.Clone(corners), 1, 1, 1))
	text := fmt.Sprintf("3\n5\n%v\n", strings.Trim(fmt.Sprint(points.RawMatrix().Data), "[]"))
	output, _ := tools.Run(t, "points", text, "qconvex", "TI", "points", "o")
	v, err := polytope.ReadOFF(strings.NewReader(output))
	require.NoError(t, err, output)
	require.Equal(t, points, v.Points())
}

func fuzz(f *testing.F, format string, more ...[]byte) {
	for _, text := range append(more, []byte(samples[format])) {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		v, err := readers[format](bytes.NewReader(data))
		if err != nil {
			require.Regexp(t, "^(invalid input|limit reached)", err)
		} else {
			require.NoError(t, polytope.WriteCDD(io.Discard, v))
		}
	})
}

func FuzzReadSTL(f *testing.F) { fuzz(f, "stl", written(f, prism(1).WriteSTL)) }
func FuzzReadOBJ(f *testing.F) { fuzz(f, "obj", []byte("v 1 \\\n2 3\np 1")) }
func FuzzReadOFF(f *testing.F) { fuzz(f, "off", []byte("4nOFF 2\n1 0 1\n1 2 3\n0 0")) }
