// Package textfile is what every reader of a file format does before it parses.
//
// [Bytes] takes in a stream up to a limit, and undoes gzip or bzip2. [Decode] turns the result into UTF-8 with
// one kind of line end. [Read] is both, and then [Plain]. So a parser sees a string of lines that end in "\n",
// whatever program saved the file. [Float] parses the numbers in it.
package textfile

import (
	"bufio"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/hedra-go/hedra/internal/errs"
)

// DefaultBytes is the default limit on the length of a file.
const DefaultBytes = 256 << 20

// Read returns the text of r, by way of [Bytes], [Decode] and [Plain].
func Read(r io.Reader, limit int64) (string, error) { return ReadPreviewed(r, limit, nil) }

// ReadPreviewed is [Read], but shows preview about the first 1 MiB and the first 16 MiB of a longer text, and stops
// at its error. So a file that announces too much is refused without being taken in.
func ReadPreviewed(r io.Reader, limit int64, preview func(start string) error) (string, error) {
	raw, err := takeIn(r, limit, preview)
	return plainText(raw), err
}

func plainText(raw string) string {
	text, _ := Decode(raw)
	return Plain(text)
}

// Bytes returns all of r, decompressed if it is gzip or bzip2. If either form is longer than limit, the error
// wraps errs.ErrLimit. Damaged data and other compressions give errs.ErrInvalid, and an error of r is passed on.
func Bytes(r io.Reader, limit int64) (string, error) { return takeIn(r, limit, nil) }

func takeIn(r io.Reader, limit int64, preview func(start string) error) (string, error) {
	if r == nil {
		return "", errs.Invalid("the reader is nil")
	}
	raw := &source{r: r, limit: limit}
	buffered := bufio.NewReader(raw)
	content := &source{r: buffered, limit: limit}
	start, _ := buffered.Peek(10)
	packing := Packing(string(start))
	switch packing {
	case "gzip":
		content.r, content.err = gzip.NewReader(buffered)
	case "bzip2":
		content.r = bzip2.NewReader(buffered)
	}
	// The content is held in pieces until it is known to fit.
	var pieces [][]byte
	previewAt := int64(1 << 20)
	for size, err := 1<<14, content.err; err == nil; size = min(2*size, 1<<22) {
		piece, n := make([]byte, size), 0
		n, err = io.ReadFull(content, piece)
		pieces = append(pieces, piece[:n])
		if preview != nil && err == nil && content.read >= previewAt {
			if err := preview(plainText(join(pieces, content.read))); err != nil {
				return "", err
			}
			previewAt *= 16
		}
	}
	switch {
	case raw.err != nil:
		return "", raw.err
	case errors.Is(content.err, errs.ErrLimit):
		return "", content.err
	}
	all := join(pieces, content.read)
	if content.err != nil {
		return "", errs.Invalid("line %d: the %s data is damaged: %v", 1+strings.Count(all, "\n"), packing, content.err)
	}
	if inner := Packing(all); inner != "" {
		return "", errs.Invalid("line 1: the file is packed with %s; unpack it first (one layer of gzip or bzip2 is read)", inner)
	}
	return all, nil
}

func join(pieces [][]byte, length int64) string {
	var all strings.Builder
	all.Grow(int(length))
	for _, piece := range pieces {
		all.Write(piece)
	}
	return all.String()
}

// source reads at most a given number of bytes, and remembers why it stopped.
type source struct {
	r           io.Reader
	read, limit int64
	err         error
}

func (s *source) Read(p []byte) (int, error) {
	n, err := s.r.Read(p)
	if s.read += int64(n); s.read > s.limit {
		n, err = 0, errs.Limit("the file is longer than %d bytes", s.limit)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		s.err = err
	}
	return n, err
}

// signatures are the bytes by which compressed files and archives are known.
var signatures = []struct {
	name   string
	offset int
	bytes  string
}{
	{"gzip", 0, "\x1f\x8b"}, {"bzip2", 4, "1AY&SY"}, {"bzip2", 4, "\x17\x72\x45\x38\x50\x90"},
	{"xz", 0, "\xfd7zXZ\x00"}, {"zstd", 0, "\x28\xb5\x2f\xfd"}, {"zip", 0, "PK\x03\x04"}, {"7z", 0, "7z\xbc\xaf\x27\x1c"},
	{"lz4", 0, "\x04\x22\x4d\x18"}, {"lzip", 0, "LZIP\x01"}, {"lzma", 0, "\x5d\x00\x00"}, {"compress (.Z)", 0, "\x1f\x9d"},
	{"rar", 0, "Rar!\x1a\x07"}, {"zlib", 0, "\x78\x9c"}, {"tar", 257, "ustar\x00"}, {"tar", 257, "ustar  \x00"},
}

// Packing names the compression or archive format that raw begins with, and returns "" if there is none.
func Packing(raw string) string {
	for _, s := range signatures {
		if len(raw) > s.offset && strings.HasPrefix(raw[s.offset:], s.bytes) {
			return s.name
		}
	}
	return ""
}

// At puts a place in the file into an error's message. The result wraps errs.ErrLimit if err does, and else errs.ErrInvalid.
func At(place string, err error) error {
	kind := errs.ErrInvalid
	if errors.Is(err, errs.ErrLimit) {
		kind = errs.ErrLimit
	}
	return fmt.Errorf("%w: %s: %s", kind, place, strings.TrimPrefix(err.Error(), kind.Error()+": "))
}

// AtLine is [At] for a line, from 1.
func AtLine(line int, err error) error { return At(fmt.Sprint("line ", max(line, 1)), err) }
