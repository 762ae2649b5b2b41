// Package tools lets tests run the programs whose files the library reads and writes, and save a text as other
// programs would.
package tools

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/binary"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/stretchr/testify/require"
)

// Run writes content to a file of the given name in a new folder, and runs a command there. It returns what that
// printed on both streams, and a function that returns the files that it wrote, or "" for one that it did not.
// The exit status is not looked at. The test is skipped if the program is not installed.
func Run(t testing.TB, name, content string, command ...string) (output string, written func(name string) string) {
	t.Helper()
	if _, err := exec.LookPath(command[0]); err != nil {
		t.Skip(command[0], "is not installed")
	}
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	cmd.Dir = t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(cmd.Dir, name), []byte(content), 0o600))
	printed, err := cmd.CombinedOutput()
	if exit := new(exec.ExitError); !errors.As(err, &exit) {
		require.NoError(t, err)
	}
	return string(printed), func(name string) string {
		data, _ := os.ReadFile(filepath.Join(cmd.Dir, name))
		return string(data)
	}
}

// SavedForms returns a text in the encodings, line ends and white space that every reader should take, by name.
func SavedForms(text string) map[string]string {
	windows := strings.ReplaceAll(text, "\n", "\r\n")
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	forms := map[string]string{
		"as it is":         text,
		"CRLF":             windows,
		"CR":               strings.ReplaceAll(text, "\n", "\r"),
		"CRCRLF":           strings.ReplaceAll(text, "\n", "\r\r\n"),
		"mixed line ends":  strings.Replace(text, "\n", "\r", 2),
		"byte-order mark":  "\ufeff" + text,
		"no final newline": strings.TrimSpace(text),
		"DOS end of file":  windows + "\x1a",
		"blank lines":      "\n \n" + strings.ReplaceAll(text, "\n", " \t\n\n"),
		"tabs":             strings.ReplaceAll(text, " ", "\t"),
		"no-break spaces":  strings.ReplaceAll(text, " ", "\u00a0"),
		"minus signs":      strings.ReplaceAll(text, " -", " \u2212"),
		"gzip":             zipped.String(),
	}
	for _, order := range [...]binary.AppendByteOrder{binary.LittleEndian, binary.BigEndian} {
		for mark, how := range map[string]string{"\ufeff": " with a mark", "": ""} {
			var narrow, wide []byte
			for _, unit := range utf16.Encode([]rune(mark + windows)) {
				narrow = order.AppendUint16(narrow, unit)
			}
			for _, r := range mark + text {
				wide = order.AppendUint32(wide, uint32(r))
			}
			forms["UTF-16 "+order.String()+how], forms["UTF-32 "+order.String()+how] = string(narrow), string(wide)
		}
	}
	return forms
}
