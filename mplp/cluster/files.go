package cluster

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem"
	_ "github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem/local" // for paths without a scheme

	"github.com/hedra-go/hedra/mplp"
)

const shardSuffix = ".shard"

// shardName returns the file for a job of a round. No two jobs of a search have the same text.
func shardName(dir string, round int, job []byte) string {
	sum := sha256.Sum256(job)
	return fmt.Sprintf("%s/%03d-%x%s", strings.TrimSuffix(dir, "/"), round, sum[:16], shardSuffix)
}

// openFolder returns the file system of dir, which must be a name that can be listed.
func openFolder(ctx context.Context, dir string) (filesystem.Interface, error) {
	switch {
	case ctx == nil:
		return nil, invalid("ctx is nil")
	case dir == "" || strings.ContainsAny(dir, "*?["):
		return nil, invalid("dir is %q, which is empty, or which Beam would read as a pattern", dir)
	}
	fs, err := filesystem.New(ctx, dir)
	if err != nil {
		return nil, invalid("%v", err)
	}
	return fs, nil
}

// writeShard writes under a name of its own and then renames, so that an attempt which fails, or
// which runs beside its retry, never leaves a part of a file.
func writeShard(ctx context.Context, name string, shard *mplp.Shard) (err error) {
	data, err := shard.MarshalBinary()
	if err != nil {
		return err
	}
	fs, err := filesystem.New(ctx, name)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, fs.Close()) }()
	temporary := name + "." + rand.Text() + ".tmp"
	w, err := fs.OpenWrite(ctx, temporary)
	if err != nil {
		return err
	}
	_, err = w.Write(data)
	if err = errors.Join(err, w.Close()); err != nil {
		return err
	}
	return filesystem.Rename(ctx, fs, temporary, name)
}

// ReadShards yields the shards that [WriteLaw] has written to dir, in the order of their names, for [mplp.Assemble]
// or [mplp.MPC.Assemble]. Those check that none is missing or repeated. It reads one file at a time, and
// needs no pipeline. An error comes last, with a nil shard.
func ReadShards(ctx context.Context, dir string) iter.Seq2[*mplp.Shard, error] {
	return func(yield func(*mplp.Shard, error) bool) {
		if err := readShards(ctx, dir, func(s *mplp.Shard) bool { return yield(s, nil) }); err != nil {
			yield(nil, err)
		}
	}
}

func readShards(ctx context.Context, dir string, yield func(*mplp.Shard) bool) error {
	fs, err := openFolder(ctx, dir)
	if err != nil {
		return err
	}
	defer func() { _ = fs.Close() }() // nothing was written
	names, err := fs.List(ctx, strings.TrimSuffix(dir, "/")+"/*"+shardSuffix)
	if err != nil {
		return err
	}
	slices.Sort(names)
	for _, name := range names {
		if err := ctx.Err(); err != nil {
			return err
		}
		shard := new(mplp.Shard)
		data, err := filesystem.Read(ctx, fs, name)
		if err == nil {
			err = shard.UnmarshalBinary(data)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		if !yield(shard) {
			break
		}
	}
	return nil
}
