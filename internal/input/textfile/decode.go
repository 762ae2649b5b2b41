package textfile

import (
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// Decode returns raw as text, and the name of the encoding that it was in: UTF-8, UTF-16 or UTF-32. The last two
// are known by a byte-order mark, or by the zero bytes of a first character below U+0100. Bytes of a legacy code
// page stay as they are, since no format gives them a meaning outside names and comments.
//
// The text has no leading byte-order mark and no trailing DOS end-of-file mark, and its lines end in "\n".
func Decode(raw string) (text, encoding string) {
	switch {
	case len(raw) >= 4 && (raw[:4] == "\xff\xfe\x00\x00" || raw[0] != 0 && raw[1:4] == "\x00\x00\x00"):
		text, encoding = fromUnits(raw, 4, false), "UTF-32"
	case len(raw) >= 4 && raw[:2] == "\x00\x00" && raw[3] != 0:
		text, encoding = fromUnits(raw, 4, true), "UTF-32"
	case len(raw) >= 2 && (raw[:2] == "\xff\xfe" || raw[0] != 0 && raw[1] == 0):
		text, encoding = fromUnits(raw, 2, false), "UTF-16"
	case len(raw) >= 2 && (raw[:2] == "\xfe\xff" || raw[0] == 0 && raw[1] != 0):
		text, encoding = fromUnits(raw, 2, true), "UTF-16"
	default:
		text, encoding = raw, "UTF-8"
	}
	text = strings.TrimRight(strings.TrimLeft(text, "\ufeff"), "\x1a\x00")
	// A CRLF file that was converted once more has CRCRLF.
	for _, end := range [...]string{"\r\r\n", "\r\n", "\r"} {
		text = strings.ReplaceAll(text, end, "\n")
	}
	return text, encoding
}

// fromUnits decodes UTF-16 or UTF-32, whose code units have the given number of bytes.
func fromUnits(raw string, size int, bigEndian bool) string {
	unit := func() (r rune) {
		for k := range size {
			if bigEndian {
				r = r<<8 | rune(raw[k])
			} else {
				r |= rune(raw[k]) << (8 * k)
			}
		}
		return r
	}
	var text strings.Builder
	text.Grow(len(raw) / size)
	for len(raw) >= size {
		r := unit()
		if raw = raw[size:]; utf16.IsSurrogate(r) && len(raw) >= size {
			if r = utf16.DecodeRune(r, unit()); r != utf8.RuneError {
				raw = raw[size:]
			}
		}
		text.WriteRune(r)
	}
	return text.String()
}

// Plain undoes what pasting does to text: no-break spaces, minus signs, and the byte-order marks of joined files.
func Plain(text string) string {
	for _, pair := range [...][2]string{{"\ufeff", ""}, {"\u00a0", " "}, {"\u2212", "-"}} {
		text = strings.ReplaceAll(text, pair[0], pair[1])
	}
	return text
}

// PlainDashes turns a word processor's hyphens and dashes into '-'. It is for numbers and keywords: a name keeps them.
func PlainDashes(word string) string {
	return strings.Map(func(r rune) rune {
		if r == '\u2212' || r >= '\u2010' && r <= '\u2014' {
			return '-'
		}
		return r
	}, word)
}

// Quote shortens a piece of the input for a message.
func Quote(s string) string {
	if len(s) > 40 {
		return strconv.Quote(s[:40]) + "..."
	}
	return strconv.Quote(s)
}
