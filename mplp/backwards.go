package mplp

import (
	"context"
	"errors"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/parallel"
	"github.com/hedra-go/hedra/internal/twofold"
	"github.com/hedra-go/hedra/mplp/internal/condense"
	"github.com/hedra-go/hedra/mplp/internal/hybrid"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// The explicit law of a plant with modes comes from dynamic programming. It is first tried on cells in floats, by
// hybrid.Recursion. Where that is unsure, or the options name a Method or Exact, the recursion here runs instead. It
// solves a parametric program over the horizon for each sequence, so it has the engines' checks and exact arithmetic.
//
// The end of an optimal sequence is optimal from the state that it starts in. So going back from the last step, only the
// endings that are the best somewhere are extended, and each only to the states that lead to about where it is the best.

// ending is a sequence of settings up to the horizon, with a bound on the parameters for which it may be the best.
type ending struct {
	sequence []int
	where    hybrid.Bound
}

// backwards is that recursion. A setting is a mode with a value for each binary input.
type backwards struct {
	*plant
	*brancher
	settings []condense.Mode
	modeOf   []int // by setting
}

func (p *plant) solveBackwards(ctx context.Context, o *Options) (*Solution, error) {
	if err := p.CheckSize(); err != nil {
		return nil, err
	}
	brancher, err := newBrancher(ctx, o, p.Moves()*p.Inputs, p.arguments())
	if err != nil {
		return nil, err
	}
	b := &backwards{plant: p, brancher: brancher}
	if err := b.listSettings(); err != nil {
		return nil, err
	}
	// With one setting there is one program, whose law is that of the linear plant.
	if len(b.settings) > 1 && !brancher.settings.Exact && brancher.settings.Method == partition.Auto {
		if s, err := b.solveOnCells(ctx); !errors.Is(err, hybrid.ErrUnsure) {
			return s, err
		}
		b.stats.Restarts++
	}
	// With a cost for switching, which endings are best depends on the mode before them.
	endings := [][]ending{{{}}}
	if p.switchCost > 0 {
		endings = slices.Repeat(endings, len(p.modes))
	}
	var next *condense.Model
	for k := p.Horizon - 1; ; k-- {
		tail := p.Tail(k)
		l, err := b.extend(ctx, tail, next, endings, k == 0)
		if err != nil {
			return nil, err
		}
		if k == 0 {
			return b.law(ctx, l)
		}
		for before, envelope := range l.envelopes {
			branches, bounds := envelope.Branches()
			endings[before] = nil
			for i, branch := range branches {
				endings[before] = append(endings[before], ending{l.sequences[branch], bounds[i]})
			}
		}
		next = tail
	}
}

// solveOnCells runs the recursion of package hybrid.
func (b *backwards) solveOnCells(ctx context.Context) (*Solution, error) {
	s := &b.brancher.settings
	r := &hybrid.Recursion{
		Staged: b.Staged(b.allModes(), b.binary, b.switchCost), Workers: s.Workers, Held: func(tails int) error { return b.count(partition.Stats{}, tails) },
		MaxTails: s.MaxRegions, MaxBytes: max(defaultBytes, 2048*int64(min(s.MaxRegions, 1<<30))), TooLarge: s.TooMany(),
	}
	lists, modes, err := r.Solve(ctx)
	if err != nil {
		return nil, err
	}
	if b.modes == nil {
		clear(modes)
	}
	return b.lawOf(ctx, hybrid.NewFrame(slices.Concat(lists...), r.Unit[:b.Parameters()]).Within(r.Unit), lists, modes)
}

// maxSettings caps the modes times the values of the binary inputs, all of which are tried at each step.
const maxSettings = 1 << 12

func (b *backwards) listSettings() error {
	modes := b.allModes()
	if len(modes) > maxSettings>>min(len(b.binary), 13) {
		return errs.Limit("%d modes and %d BinaryInputs give more than %d settings for each step; use Online", len(modes), len(b.binary), maxSettings)
	}
	for i, mode := range modes {
		for values := range 1 << len(b.binary) {
			setting := mode
			for bit, j := range b.binary {
				row := make([]float64, b.States+b.Inputs)
				row[b.States+j] = 1
				setting.Where.Rows, setting.Where.Data = setting.Where.Rows+1, slices.Concat(setting.Where.Data, row)
				setting.Bound, setting.Equalities = append(slices.Clip(setting.Bound), float64(values>>bit&1)), setting.Equalities+1
			}
			b.settings, b.modeOf = append(b.settings, setting), append(b.modeOf, i)
		}
	}
	return nil
}

// level has the sequences of one length that were tried, and an envelope of them for each list of endings.
type level struct {
	sequences [][]int
	frame     hybrid.Frame
	envelopes []*hybrid.Envelope
}

// batch is the number of programs that are solved before their pieces are compared. It does not depend on the
// number of workers, so neither does the result.
const batch = 32

// extend puts each setting before each ending of the tail next, and compares the results on the given tail.
func (b *backwards) extend(ctx context.Context, tail, next *condense.Model, endings [][]ending, whole bool) (*level, error) {
	var tried []ending
	for setting, mode := range b.modeOf {
		for _, e := range endings[min(mode, len(endings)-1)] {
			tried = append(tried, ending{append([]int{setting}, e.sequence...), e.where})
		}
	}
	l, limit := new(level), tail.Staged(b.allModes(), nil, 0).Unit
	for group := range slices.Chunk(tried, batch) {
		branches := make([]branch, len(group))
		workers := b.brancher.settings.Workers
		err := parallel.For(ctx, workers, len(group), func(_, i int) (err error) {
			branches[i], err = b.solveSequence(ctx, tail, next, group[i], whole, max(workers/len(group), 1))
			return err
		})
		if err != nil {
			return nil, err
		}
		l.open(branches, len(endings), limit)
		for i, branch := range branches {
			if err := b.compare(ctx, l, group[i].sequence, branch); err != nil {
				return nil, err
			}
		}
	}
	if l.envelopes == nil {
		return nil, errNoChoice
	}
	return l, nil
}

// open gives l its envelopes, in a frame for the first pieces that it sees, within the plant's own units.
func (l *level) open(branches []branch, count int, limit []float64) {
	var pieces []*hybrid.Piece
	var unit []float64
	for _, b := range branches {
		if pieces = append(pieces, b.Pieces...); unit == nil && b.Pieces != nil {
			unit = b.unit
		}
	}
	if l.envelopes != nil || pieces == nil {
		return
	}
	l.frame = hybrid.NewFrame(pieces, unit).Within(limit)
	for range count {
		l.envelopes = append(l.envelopes, hybrid.NewEnvelope(l.frame))
	}
}

// solveSequence returns the pieces of one sequence. They have their laws only if the tail is the whole problem.
func (b *backwards) solveSequence(ctx context.Context, tail, next *condense.Model, e ending, whole bool, workers int) (branch, error) {
	model, fences := tail.Following(b.settings, e.sequence), 0
	if next != nil {
		model, fences = model.Confined(next, e.where)
	}
	t, err := condensed(model)
	if err != nil {
		return branch{}, err
	}
	task := branchTask{task: t, quadratic: model.Quadratic(), linear: model.LinearCost(), form: func() [][]twofold.Number {
		if !model.Quadratic() {
			return nil
		}
		return condense.Form(condense.Twofold(ctx, reading(b.brancher.settings.Exact)), model)
	}}
	if whole {
		task.keep = b.Moves() * b.Inputs
	}
	// Where the bound holds back the one optimiser of a strictly convex cost, another ending is better.
	if model.Definite() {
		task.fences = fences
	}
	out, err := b.brancher.solve(ctx, task, workers)
	if errors.Is(err, ErrInfeasible) {
		return out, nil
	}
	for _, piece := range out.Pieces {
		for k := 0; k < len(e.sequence) && whole; k++ {
			for bit, j := range b.binary {
				setConstant(piece, b.Move(k)*b.Inputs+j, float64(e.sequence[k]>>bit&1))
			}
		}
	}
	return out, err
}

// setConstant makes a variable of a piece exactly the given value.
func setConstant(p *hybrid.Piece, variable int, value float64) {
	function := p.Law[variable*(len(p.Seed)+1):][:len(p.Seed)+1]
	clear(function)
	function[len(p.Seed)] = value
}

// compare adds the pieces of a sequence to each envelope, with the cost of its switches.
func (b *backwards) compare(ctx context.Context, l *level, sequence []int, branch branch) error {
	var switches float64
	for k := 1; k < len(sequence); k++ {
		if b.modeOf[sequence[k]] != b.modeOf[sequence[k-1]] {
			switches++
		}
	}
	held := 0
	for before, envelope := range l.envelopes {
		charge, pieces := switches*b.switchCost, make([]*hybrid.Piece, len(branch.Pieces))
		if before != b.modeOf[sequence[0]] {
			charge += b.switchCost
		}
		for i, piece := range branch.Pieces {
			pieces[i] = piece.Plus(charge)
			pieces[i].Branch = len(l.sequences)
		}
		if err := envelope.Add(ctx, hybrid.Branch{Pieces: pieces, Convex: branch.Convex, Limits: branch.Limits, Quadratic: branch.Quadratic}); err != nil {
			return err
		}
		held += envelope.Len()
	}
	l.sequences = append(l.sequences, sequence)
	return b.count(branch.stats, held)
}

// law returns the solution for the level of the whole problem.
func (b *backwards) law(ctx context.Context, l *level) (*Solution, error) {
	choices := make([][]int, len(l.sequences))
	for i := 0; i < len(choices) && b.modes != nil; i++ {
		for _, setting := range l.sequences[i] {
			choices[i] = append(choices[i], b.modeOf[setting])
		}
	}
	var lists [][]*hybrid.Piece
	for _, envelope := range l.envelopes {
		lists = append(lists, envelope.Pieces())
	}
	return b.lawOf(ctx, l.frame, lists, choices)
}

// lawOf returns the solution with the given pieces for each mode used last.
func (b *backwards) lawOf(ctx context.Context, f hybrid.Frame, lists [][]*hybrid.Piece, choices [][]int) (*Solution, error) {
	if b.switchCost == 0 {
		return b.finish(ctx, f, lists[0], choices)
	}
	var pieces []*hybrid.Piece
	for before, list := range lists {
		for _, piece := range list {
			pieces = append(pieces, piece.At(before))
		}
	}
	return b.finish(ctx, hybrid.Frame{Center: append(f.Center, 0), Scale: append(f.Scale, 1)}, pieces, choices)
}
