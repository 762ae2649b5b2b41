package compile

import (
	"fmt"
	"math"
	"slices"
)

// renumbering gives new numbers, in order, to the things that turn out to be used.
type renumbering struct {
	used   []int32
	number map[int32]int32
}

func (r *renumbering) of(old int32) int32 {
	if r.number == nil {
		r.number = map[int32]int32{}
	}
	number, known := r.number[old]
	if !known {
		number = int32(len(r.used))
		r.number[old], r.used = number, append(r.used, old)
	}
	return number
}

// tabulator writes a tree into tables, with only the planes, regions and laws that it refers to.
type tabulator struct {
	*law
	t                     *Tables
	planes, regions, laws renumbering
	leaves                map[string]int32
	// most is the greatest number of multiplications after the state is scaled.
	most int
}

func (b *tabulator) side(side int32) int32 { return 2*b.planes.of(side/2) + side%2 }

// node adds a subtree, and returns it as a child.
func (b *tabulator) node(n *node) int32 {
	t := b.t
	if n.children != nil {
		at := len(t.Nodes)
		t.Nodes = append(t.Nodes, b.planes.of(n.side/2), 0, 0)
		for c, child := range n.children {
			number := b.node(child)
			t.Nodes[at+1+c] = number
		}
		return int32(at / nodeEntries)
	}
	leaf, planes := []int32{none, int32(len(n.limits)), int32(len(n.listed))}, len(n.path)+len(n.limits)+len(b.equalities)
	if n.fallback != none {
		leaf[0] = b.laws.of(n.fallback)
	}
	for _, side := range n.limits {
		leaf = append(leaf, b.side(side))
	}
	for _, region := range n.listed {
		leaf, planes = append(leaf, b.regions.of(region)), planes+b.law.regions[region].inner
	}
	// A region's doubt takes three multiplications. Fixed point adds one for each function, one
	// more for each input, and one for each entry of the state.
	work := (planes+b.inputs)*b.dim + 3*len(n.listed)
	if b.Float32 {
		work += planes + 2*b.inputs + b.dim
	}
	b.most = max(b.most, work)
	key := fmt.Sprint(leaf)
	if _, known := b.leaves[key]; !known {
		b.leaves[key], t.Leaves = int32(-1-len(t.Leaves)), append(t.Leaves, leaf...)
	}
	return b.leaves[key]
}

func (l *law) tabulate(root *node) *Tables {
	t := &Tables{Settings: l.Settings, Rule: l.rule, States: l.dim, Inputs: l.inputs, First: []int32{0}}
	b := tabulator{law: l, t: t, leaves: map[string]int32{}}
	t.Root = b.node(root)
	// Scaling the state takes one for each entry, and the Rule four.
	t.MultiplyAdds = b.most + l.dim + 4
	for _, side := range l.equalities {
		t.Equalities = append(t.Equalities, b.side(side))
	}
	for _, i := range b.regions.used {
		r := &l.regions[i]
		for _, side := range r.sides[:r.inner] {
			t.Sides = append(t.Sides, b.side(side))
		}
		t.First, t.Law = append(t.First, int32(len(t.Sides))), append(t.Law, b.laws.of(r.law))
		t.Shapes = append(t.Shapes, []float64{r.shape.Aspect, r.shape.PerDepth, r.slack}[:t.ShapeEntries()]...)
	}
	width := l.dim + 1
	for _, i := range b.planes.used {
		t.Planes = append(t.Planes, l.planes.Rows[int(i)*width:][:width]...)
	}
	for _, i := range b.laws.used {
		t.Laws = append(t.Laws, l.laws.Rows[int(i)*l.inputs*width:][:l.inputs*width]...)
	}
	for j := range l.dim {
		t.Frame = append(t.Frame, l.shift[j], l.scale[j], l.center[j])
	}
	for k := 0; k < l.inputs && (l.Clip || l.Nearest); k++ {
		t.Ranges = append(t.Ranges, l.lower[k], l.upper[k])
	}
	// C has no empty arrays, and its compilers warn of code that would read past one, even if it never runs.
	if len(t.Law) == 0 {
		t.First, t.Shapes = []int32{0, 0}, make([]float64, t.ShapeEntries())
	}
	if len(t.Planes) == 0 {
		t.Planes = make([]float64, width)
	}
	// Neither language has a literal for infinity, which stands for no limit, or no depth.
	huge, reals := math.MaxFloat64, [][]float64{t.Frame, t.Shapes, t.Ranges, t.Planes, t.Laws}
	if l.Float32 {
		t.makeFixed()
		huge, reals = math.MaxFloat32, reals[:3]
	}
	for _, table := range reals {
		for i, v := range table {
			if !(math.Abs(v) <= huge) {
				v = math.Copysign(huge, v)
			}
			if table[i] = v; l.Float32 {
				table[i] = float64(float32(v))
			}
		}
	}
	return t
}

// flatBytes returns the size of the tables with no tree, and every region listed.
func (l *law) flatBytes() int {
	n := &node{leaf: leaf{fallback: none}}
	for _, r := range l.regions {
		if n.limits = append(n.limits, r.sides[r.inner:]...); !r.hidden {
			n.listed = append(n.listed, r.server)
		}
	}
	slices.Sort(n.limits)
	n.limits = slices.Compact(n.limits)
	l.order(n)
	return l.tabulate(n).Bytes()
}
