package cluster

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"reflect"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"
)

func init() {
	register.DoFn4x1[context.Context, []byte, func(beam.T), func([]byte), error](new(roundFn))
	register.Emitter1[beam.T]()
	register.Emitter1[[]byte]()
}

// expand adds the rounds of the search to a pipeline, and returns their results, which have the given type.
func (s *search) expand(ctx context.Context, scope beam.Scope, name string, result reflect.Type, o *Options) (none beam.PCollection, err error) {
	const defaultRounds, maxRounds = 32, 1000
	switch s.Options = *cmp.Or(o, new(Options)); {
	case !scope.IsValid():
		return none, invalid("the Scope is not of a pipeline")
	case s.Rounds < 0 || s.Rounds > maxRounds:
		return none, invalid("Options.Rounds is %d, want from 0 to %d", s.Rounds, maxRounds)
	}
	whole, err := s.start(ctx)
	if err != nil {
		return none, err
	}
	text, err := json.Marshal(s)
	if err != nil {
		return none, err
	}

	scope = scope.Scope("hedra." + name)
	jobs := beam.Create(scope, whole)
	results := make([]beam.PCollection, cmp.Or(s.Rounds, defaultRounds))
	for i := range results {
		// Without the reshuffle a runner would fuse the rounds, and run them all on one worker.
		round, fn := scope.Scope(fmt.Sprint("Round", i)), &roundFn{Search: text, Round: i, Last: i == len(results)-1}
		results[i], jobs = beam.ParDo2(round, fn, beam.Reshuffle(round, jobs), beam.TypeDefinition{Var: beam.TType, T: result})
	}
	return beam.Flatten(scope, results...), nil
}

// roundFn runs the jobs of one round.
type roundFn struct {
	// Search is the JSON of the search. A side input would spare each round its copy, but Prism
	// spins on a whole core while a stage with one runs.
	Search json.RawMessage
	Round  int
	Last   bool

	search search
}

// Setup reads the problem, once for all the jobs that this instance runs.
func (fn *roundFn) Setup() error { return json.Unmarshal(fn.Search, &fn.search) }

// ProcessElement runs a job, emits its results, and passes on the jobs that it leaves. The last round runs those itself.
func (fn *roundFn) ProcessElement(ctx context.Context, job []byte, emit func(beam.T), leave func([]byte)) error {
	for stack := [][]byte{job}; len(stack) > 0; {
		rest, err := fn.search.run(ctx, fn.Round, stack[len(stack)-1], emit)
		if err != nil {
			return err
		}
		if stack = stack[:len(stack)-1]; fn.Last {
			stack = append(stack, rest...)
			continue
		}
		for _, next := range rest {
			leave(next)
		}
	}
	return nil
}
