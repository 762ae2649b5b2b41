// Package shardfile reads and writes the regions that one job found, in the binary form that
// docs/formats.md describes. Every later release must read what this one writes. That fixes the
// keys of package rowset too, since links are stored by them.
//
// One function, codec.shard, lists the fields for both directions. Reading checks that the file
// is whole. Whether its regions suit a program is for [Shard.Fits].
package shardfile

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/simplex"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

const magic, version = "hedra/mplp.Shard", 1

// Shard is some regions of a reverse search, as its engine returned them.
type Shard struct {
	// Problem is the digest of the program.
	Problem string
	// Tree has no Bases.
	Tree    partition.Cursor
	Regions []partition.Region
	Links   [][]partition.Link // by region
}

// Marshal returns the file of s.
func Marshal(s *Shard) []byte {
	size := 1024
	for i, r := range s.Regions {
		size += 64 + 12*len(r.Basis) + 8*(len(r.DualGain)+len(r.Law)+len(r.Facets)+len(r.Seed)) + 4*len(r.Neighbors) + linkBytes*len(s.Links[i])
	}
	c := codec{data: binary.LittleEndian.AppendUint32(append(make([]byte, 0, size), magic...), version)}
	c.shard(s)
	return binary.LittleEndian.AppendUint32(c.data, crc32.ChecksumIEEE(c.data))
}

// Unmarshal returns the shard in a file.
func Unmarshal(data []byte) (*Shard, error) {
	head, end := len(magic)+4, len(data)-4
	if end < head || !bytes.HasPrefix(data, []byte(magic)) {
		return nil, errs.Invalid("the file is cut short, or is not a %s", magic)
	}
	if v := binary.LittleEndian.Uint32(data[len(magic):]); v != version {
		return nil, errs.Invalid("version is %d, which needs a newer release: this one reads version %d", v, version)
	}
	if binary.LittleEndian.Uint32(data[end:]) != crc32.ChecksumIEEE(data[:end]) {
		return nil, errs.Invalid("the Shard is damaged or cut short: its checksum does not match")
	}
	s, c := new(Shard), codec{data: data[head:end], reading: true}
	if c.shard(s); c.broken || len(c.data) > 0 {
		return nil, errs.Invalid("the Shard is malformed: its lists do not add up to its length, or a number is not finite")
	}
	return s, nil
}

// codec appends values to data, or if reading is set, takes them from its front.
type codec struct {
	data            []byte
	reading, broken bool
}

// The least lengths in a file.
const linkBytes, regionBytes = 25, 40

func (c *codec) shard(s *Shard) {
	problem, t := []byte(s.Problem), &s.Tree
	if list(c, &problem, 1, func(b *byte) { whole(c, b, 1) }); c.reading {
		s.Problem = string(problem)
	}
	c.floats(&t.Center, &t.Unit, &t.Equalities, &t.Root)
	indices(c, &t.Free)
	indices(c, &t.Held)
	list(c, &t.Order, 12, func(o *simplex.Objective) {
		index(c, &o.Var)
		c.float(&o.Sign)
	})
	next := 0
	list(c, &s.Regions, regionBytes, func(r *partition.Region) {
		indices(c, &r.Basis)
		c.floats(&r.Dual, &r.DualGain, &r.Law, &r.Facets, &r.Seed)
		c.float(&r.Steepness)
		if indices(c, &r.Neighbors); c.reading {
			s.Links = append(s.Links, nil)
		}
		list(c, &s.Links[next], linkBytes, c.link)
		next++
	})
}

func (c *codec) link(l *partition.Link) {
	const jumps, loose = 1, 2
	accuracy, marks := math.Float32bits(l.Accuracy), uint8(0)
	if l.Jumps {
		marks |= jumps
	}
	if l.Loose {
		marks |= loose
	}
	whole(c, &l.Beyond[0], 8)
	whole(c, &l.Beyond[1], 8)
	index(c, &l.Facet)
	whole(c, &accuracy, 4)
	if whole(c, &marks, 1); c.reading {
		l.Accuracy, l.Jumps, l.Loose = math.Float32frombits(accuracy), marks&jumps != 0, marks&loose != 0
	}
}

// whole codes an unsigned number of size bytes, the lowest first.
func whole[T uint8 | uint32 | uint64](c *codec, x *T, size int) {
	switch {
	case !c.reading:
		c.data = binary.LittleEndian.AppendUint64(c.data, uint64(*x))[:len(c.data)+size]
	case len(c.data) < size:
		c.broken = true
	default:
		var word [8]byte
		c.data = c.data[copy(word[:size], c.data):]
		*x = T(binary.LittleEndian.Uint64(word[:]))
	}
}

func index[T int | int32](c *codec, i *T) {
	bits := uint32(*i)
	if whole(c, &bits, 4); c.reading {
		*i = T(int32(bits))
	}
}

func (c *codec) float(x *float64) {
	bits := math.Float64bits(*x)
	if whole(c, &bits, 8); c.reading {
		*x = math.Float64frombits(bits)
		c.broken = c.broken || !input.Finite(*x)
	}
}

// list codes a count and that many items, each of at least size bytes.
func list[T any](c *codec, items *[]T, size int, item func(*T)) {
	count := len(*items)
	if index(c, &count); c.reading {
		if c.broken = c.broken || count < 0 || count > len(c.data)/size; c.broken {
			return
		}
		*items = make([]T, count)
	}
	for i := range *items {
		item(&(*items)[i])
	}
}

func indices[T int | int32](c *codec, v *[]T) { list(c, v, 4, func(i *T) { index(c, i) }) }

func (c *codec) floats(lists ...*[]float64) {
	for _, v := range lists {
		list(c, v, 8, c.float)
	}
}

// Fits reports whether every length and index in the regions of s is as the engine for p makes
// them, which is package mpqp if quadratic is set.
func (s *Shard) Fits(p *partition.Program, quadratic bool) bool {
	d := p.Rows.Cols - len(p.C)
	functions, gains := len(p.C)+1, 0
	if quadratic {
		functions, gains = len(p.C), d
	}
	var linked []bool
	for i, r := range s.Regions {
		linked = append(linked[:0], make([]bool, len(r.Neighbors))...)
		for _, l := range s.Links[i] {
			if l.Facet < 0 || int(l.Facet) >= len(linked) {
				return false
			}
			linked[l.Facet] = true
		}
		if slices.Contains(linked, false) || partition.OutOfOrder(r.Basis, 0, len(p.B)) >= 0 || r.Steepness < 1 ||
			len(r.Dual) != len(r.Basis) || len(r.DualGain) != gains*len(r.Basis) ||
			len(r.Law) != functions*(d+1) || len(r.Facets) != len(r.Neighbors)*(d+1) || len(r.Seed) != d {
			return false
		}
	}
	return true
}
