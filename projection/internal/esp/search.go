// Package esp is Equality Set Projection (Jones 2005, chapters 4 and 5): a walk from facet to facet of a projection,
// across its ridges, that names each face by the rows that hold with equality on it.
//
// Those rows are the face's equality set. Three oracles drive the walk: shooting finds a first facet, the ridge oracle
// lists the ridges of a facet, and the adjacency oracle finds the facet beyond a ridge. The walk checks itself, since it
// must meet every ridge from both sides. A facet is degenerate if the face above it has a higher dimension. A
// perturbation cuts such a facet into pieces that are not.
//
// Read search.go first: it is the walk. There are three sets of oracles. perturbed.go and adjacent.go go piece by
// piece, recursive.go projects each degenerate facet in turn, and general.go takes over where floats fail either.
package esp

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/hull"
	"github.com/hedra-go/hedra/internal/parallel"
	"github.com/hedra-go/hedra/projection/internal/standard"
)

// ErrDegenerate is the error of an impatient search that keeps finding the same facets.
var ErrDegenerate = errors.New("esp: the facets fall into many pieces")

var errUnmatched = errs.Numerical("a ridge does not lie in exactly two facets")

// key names a set of rows by 128 bits. That of a disjoint union is the sum.
type key [2]uint64

func (k key) with(rows ...int32) key {
	for _, i := range rows {
		h := hull.Mix(i)
		k[0], k[1] = k[0]+h, k[1]+(h^h>>32)*h
	}
	return k
}

// lead is what the shooting and adjacency oracles know of a facet.
type lead struct {
	rows []int32
	// outward, if the oracles need it, has a positive product with the facet's normal.
	outward []float64
	// corner, if the oracles need it, has the further rows that are tight at a vertex of the facet.
	corner []int32
}

// facet is the projection of a face: a facet, or under perturbation a piece of one. It lies in normal·x = offset.
type facet struct {
	key    key
	rows   []int32 // its equality set, if the oracles keep it
	normal []float64
	offset float64
	ridges []ridge
	near   []int32
}

// ridge is a ridge of a facet, and unless it was on the list, the lead to the facet beyond it.
type ridge struct {
	key    key
	beyond lead
}

// oracles applies the ridge oracle to a facet, and the adjacency oracle to its ridges that are not on the list.
type oracles interface {
	visit(l lead, list map[key]int32) (*facet, error)
}

// batch is the most facets that are visited between two looks at the list. It does not depend on the workers.
const batch = 256

// search is Algorithm 4.1 of Jones (2005). The list holds each ridge of which one facet is known, and the search
// succeeds only if every ridge is found again from the other side. Each worker has its own oracles.
// After each batch it calls watch, which may end it.
func search(job *standard.Job, workers []oracles, first lead, watch func([]*facet) error) (found []*facet, err error) {
	list, seen := map[key]int32{}, map[key]bool{}
	queue := []ridge{{beyond: first}}
	var leads []lead
	var visited []*facet
	for taken := map[key]bool{}; len(queue) > 0; clear(taken) {
		for leads = leads[:0]; len(queue) > 0 && len(leads) < batch; queue = queue[1:] {
			if _, open := list[queue[0].key]; open || found == nil {
				if k := (key{}).with(queue[0].beyond.rows...); !taken[k] {
					taken[k], leads = true, append(leads, queue[0].beyond)
				}
			}
			queue[0] = ridge{}
		}
		visited = append(visited[:0], make([]*facet, len(leads))...)
		err := parallel.For(job.Context, min(len(workers), (len(leads)+3)/4), len(leads), func(worker, i int) (err error) {
			visited[i], err = workers[worker].visit(leads[i], list)
			return err
		})
		if err != nil {
			return nil, err
		}
		for _, f := range visited {
			if seen[f.key] {
				continue
			}
			number := int32(len(found))
			seen[f.key], found, f.near = true, append(found, f), make([]int32, 0, len(f.ridges))
			for _, r := range f.ridges {
				other, open := list[r.key]
				switch {
				case open:
					delete(list, r.key)
					f.near, found[other].near = append(f.near, other), append(found[other].near, number)
				case r.beyond.rows == nil:
					return nil, errUnmatched
				default:
					list[r.key], queue = number, append(queue, r)
				}
			}
			f.ridges = nil
		}
		if err := errors.Join(job.Check(len(found), "facets"), watch(found)); err != nil {
			return nil, err
		}
	}
	if len(list) > 0 {
		return nil, errUnmatched
	}
	return found, nil
}

// planes returns the planes of facets that have the origin inside.
func planes(facets []*facet) []standard.Plane {
	result := make([]standard.Plane, len(facets))
	for i, f := range facets {
		floats.Scale(1/f.offset, f.normal)
		result[i] = standard.Plane{Normal: f.normal, Near: f.near}
	}
	return result
}

// newWatch returns a function that reports the progress of a search for pieces, and ends it if patience, which may be nil,
// runs out. It counts the facets roughly, as the different planes among the pieces.
func newWatch(job *standard.Job, patience func(pieces, facets int) bool) func(pieces []*facet) error {
	counted, planes := 0, map[float64]bool{}
	return func(pieces []*facet) error {
		for _, f := range pieces[counted:] {
			var sum float64
			for j, a := range f.normal {
				sum += a * standard.Generic(j)
			}
			planes[math.Round(sum*0x1p32)] = true
		}
		counted, job.Facets = len(pieces), len(planes)
		if job.Report(); patience != nil && !patience(len(pieces), job.Facets) {
			return ErrDegenerate
		}
		return nil
	}
}
