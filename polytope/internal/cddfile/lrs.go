package cddfile

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// lastAttempt returns where the output that counts starts. When its integers overflow, lrs breaks off, prints its
// banner again with a longer kind of integer, and starts over. It repeats the banner unchanged when it has finished.
func lastAttempt(text string) (start int) {
	const banner = ":lrslib"
	previous := ""
	for at := 0; ; {
		k := strings.Index(text[at:], banner)
		if k < 0 {
			return start
		}
		line, _, _ := strings.Cut(text[at+k:], "\n")
		at += k + len(line)
		_, arithmetic, _ := strings.Cut(strings.ToLower(line), "(")
		arithmetic, _, _ = strings.Cut(arithmetic, ",")
		switch {
		case previous == "":
		case arithmetic == previous || arithmetic == "64bit":
			return start
		default:
			if attempt, _, _ := strings.Cut(text[at:], banner); strings.Contains(attempt, "begin") {
				start = at
			}
		}
		previous = arithmetic
	}
}

// isAnnotation reports whether a word opens a line that lrs prints before a row, for incidence, printcobasis,
// triangulation or printslack.
func isAnnotation(word string) bool {
	return word[0] > '9' && (len(word) > 2 && word[1] == '#' && strings.ContainsAny(word[:1], "VFvf") || strings.EqualFold(word, "slack"))
}

// skipTrace moves to the next line that is a row or the end, past what the option debug prints. The count of rows in
// the totals is the check on this guess.
func (p *parser) skipTrace() {
	for p.nextLine() {
		ahead, n := p.scanner, 0
		word := ahead.word()
		for ; isNumeral(word); n++ {
			word = ahead.word()
		}
		if word == "" && n == p.Columns || word == "end" && n == 0 {
			return
		}
	}
}

const noSolution = "no feasible solution"

// remarks is what lrs says of its output in comments.
type remarks struct {
	debug, voronoi, infeasible bool
	// totals is the line that counts the rows found, or 0.
	totals int
	// rows, bases and depth are as counted there and on the next line.
	rows, bases, depth int64
	hasDepth           bool
	cuts               []cut
}

// cut is a remark that the search may have been cut short.
type cut struct {
	text string
	line int
	// reached reports whether it was. If it is nil, that can't be ruled out.
	reached func(r *remarks, limit int64) bool
	// echo is set if it only repeats an option, and so could be an option of an input file, commented out.
	echo bool
}

// cuts are the remarks by their first words. A limit is the last word.
var cuts = []cut{
	{text: "*tree truncated at depth", reached: func(r *remarks, limit int64) bool { return !r.hasDepth || r.depth >= limit }},
	{text: "*maximum number of output lines", reached: func(r *remarks, limit int64) bool { return r.totals == 0 || r.rows >= limit }},
	{text: "*maxcobases =", reached: func(r *remarks, limit int64) bool { return r.totals == 0 || r.bases >= limit }},
	{text: "*tree truncated at each"},
	{text: "*complete enumeration may not"},
	{text: "*64bit integer overflow"},
	{text: "*128bit integer overflow"},
	{text: "*mindepth", echo: true, reached: func(_ *remarks, limit int64) bool { return limit > 0 }},
	{text: "*countonly", echo: true},
	{text: "*restart", echo: true},
	{text: "*lower bound on objective", echo: true},
	{text: "*upper bound on objective", echo: true},
}

// add takes in a comment, in lower case and with single spaces.
func (r *remarks) add(text string, line int) {
	switch {
	case strings.HasPrefix(text, "*debug from"):
		r.debug = true
	case strings.HasPrefix(text, "*voronoi diagram:"):
		r.voronoi = true
	case text == "*"+noSolution:
		r.infeasible = true
	case strings.HasPrefix(text, "*totals:"):
		r.totals, r.rows, r.bases = line, 0, numberAfter(text, " bases=")
		for _, kind := range [...]string{" facets=", " vertices=", " rays=", " linearities="} {
			r.rows += numberAfter(text, kind)
		}
	case strings.Contains(text, "tree depth="):
		r.depth, r.hasDepth = numberAfter(text, "tree depth="), true
	}
	for _, c := range cuts {
		if strings.HasPrefix(text, c.text) && len(r.cuts) < 100 {
			c.text, c.line = text, line
			r.cuts = append(r.cuts, c)
		}
	}
}

// numberAfter returns the count that follows a label, or 0.
func numberAfter(text, label string) int64 {
	_, rest, _ := strings.Cut(text, label)
	word, _, _ := strings.Cut(strings.TrimSpace(rest), " ")
	n, _ := strconv.ParseInt(word, 10, 64)
	return min(n, math.MaxInt64/8)
}

// checkComplete refuses output that lrs says is partial, and empties the set if lrs found it empty.
func (p *parser) checkComplete() error {
	r := &p.remarks
	if r.infeasible && p.side == 'v' && len(p.Rows) == 0 {
		// The lines that lrs announced were never printed.
		p.linear = nil
		return nil
	}
	for _, c := range r.cuts {
		limit, _ := strconv.ParseInt(c.text[strings.LastIndexByte(c.text, ' ')+1:], 10, 64)
		if (!c.echo || p.uncounted || r.totals > 0) && (c.reached == nil || c.reached(r, limit)) {
			p.line = c.line
			return fmt.Errorf("lrs says that its output may be partial: %q", c.text)
		}
	}
	if found := int64(len(p.Rows)); p.uncounted && (found < r.rows || r.debug && found != r.rows) {
		p.line = max(r.totals, 1)
		return fmt.Errorf("the output of lrs is partial: it counted %d rows, and the file has %d", r.rows, found)
	}
	return nil
}
