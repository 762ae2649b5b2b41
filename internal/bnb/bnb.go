// Package bnb runs a branch-and-bound search on several goroutines, with an outcome
// that does not depend on their number.
//
// The search is cut into tasks. A task explores a limited number of nodes depth
// first, and hands back what it left open as new tasks. Tasks run in rounds, least
// bound first, and learn each other's solutions only between rounds. What a task
// does therefore depends on the rounds before it, and not on which goroutine runs it or when.
package bnb

import (
	"cmp"
	"container/heap"
	"context"
	"math"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/parallel"
)

const (
	// Round is the number of tasks in a round, and so the most workers of use.
	Round = 64
	// queueBytes is the size of the queue at which new tasks go on a stack instead.
	// The stack holds at most a round's leavings for each level of the tree.
	queueBytes = 48 << 20
)

// Settings adjusts a search.
type Settings struct {
	Workers int
	// MaxNodes, unless 0, ends the search with ErrLimit after the round that reaches it.
	MaxNodes int
}

// NewSettings checks the options of a public package and fills in their defaults.
func NewSettings(workers, maxNodes int) (Settings, error) {
	err := cmp.Or(input.Count("Options.Workers", workers), input.Count("Options.MaxNodes", maxNodes))
	return Settings{min(input.Workers(workers), Round), maxNodes}, err
}

// Task is an unexplored subtree, in which no value is below Bound.
type Task[T any] struct {
	Bound float64
	Node  T
}

// Outcome is what a task found and left.
type Outcome[T, S any] struct {
	Nodes int
	Found []S
	Open  []Task[T]
}

// Search describes a search with subtrees T and solutions S.
type Search[T, S any] struct {
	Settings
	// TaskBytes is about the memory that a task holds.
	TaskBytes int
	// Explore runs a task. Calls overlap, but not for one worker.
	Explore func(worker int, t Task[T]) (Outcome[T, S], error)
	// Accept records a solution, between rounds.
	Accept func(S)
	// Promising reports whether a task can still improve on what was accepted.
	Promising func(Task[T]) bool
	// Progress, if not nil, is called between rounds with the least bound of the open tasks.
	Progress func(nodes int, bound float64)
}

// Run explores the roots. After an error it returns the tasks that are still open.
func (s *Search[T, S]) Run(ctx context.Context, roots ...Task[T]) (nodes int, open []Task[T], err error) {
	var queue byBound[T]
	stack := roots
	for {
		var round []Task[T]
		for len(round) < Round && len(stack)+len(queue) > 0 {
			var t Task[T]
			if last := len(stack) - 1; last >= 0 {
				t, stack = stack[last], stack[:last]
			} else {
				t, queue[0] = queue[0], queue[len(queue)-1]
				if queue = queue[:len(queue)-1]; len(queue) > 0 {
					heap.Fix(&queue, 0)
				}
			}
			if s.Promising(t) {
				round = append(round, t)
			}
		}
		if len(round) == 0 {
			return nodes, nil, nil
		}
		if s.Progress != nil && nodes > 0 {
			s.Progress(nodes, min(Least(round), Least(stack), Least(queue[:min(len(queue), 1)])))
		}
		outcomes := make([]Outcome[T, S], len(round))
		if s.MaxNodes > 0 && nodes >= s.MaxNodes {
			err = errs.Limit("the search reached Options.MaxNodes, %d", s.MaxNodes)
		} else {
			err = parallel.For(ctx, s.Workers, len(round), func(worker, i int) (err error) {
				outcomes[i], err = s.Explore(worker, round[i])
				return err
			})
		}
		for _, o := range outcomes {
			nodes += o.Nodes
			for _, found := range o.Found {
				s.Accept(found)
			}
		}
		if err != nil {
			return nodes, append(append(round, stack...), queue...), err
		}
		for _, o := range outcomes {
			for _, t := range o.Open {
				if len(queue)*s.TaskBytes >= queueBytes {
					stack = append(stack, t)
					continue
				}
				queue = append(queue, t)
				heap.Fix(&queue, len(queue)-1)
			}
		}
	}
}

// Least returns the least bound of the tasks, or +Inf.
func Least[T any](tasks []Task[T]) float64 {
	least := math.Inf(1)
	for _, t := range tasks {
		least = min(least, t.Bound)
	}
	return least
}

// Gap returns the distance from a value down to its bound, relative to the value.
func Gap(value, bound float64) float64 {
	switch {
	case bound >= value:
		return 0
	case math.IsInf(value, 1):
		return value
	}
	return (value - bound) / math.Abs(value)
}

// byBound is a heap that only heap.Fix works on, which spares boxing each task.
type byBound[T any] []Task[T]

func (q byBound[T]) Len() int           { return len(q) }
func (q byBound[T]) Less(i, j int) bool { return q[i].Bound < q[j].Bound }
func (q byBound[T]) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (byBound[T]) Push(any)             {}
func (byBound[T]) Pop() any             { return nil }
