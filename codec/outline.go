package codec

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// DefinitionError says where and why a definition is refused.
type DefinitionError struct {
	File   string
	Line   int
	Reason string
}

func (e *DefinitionError) Error() string { return fmt.Sprintf("%s:%d: %s", e.File, e.Line, e.Reason) }

// Limits that keep a faulty definition from taking the stack or the memory.
const (
	maxDepth    = 12
	maxNesting  = 32 // structures, of which a line may have several
	maxWords    = 1000
	maxLines    = 20000
	maxEditions = 64
)

// line is a line of a definition with the lines indented under it.
type line struct {
	file     string
	number   int
	words    []string
	title    string
	meanings [][2]string // value and text
	children []*line
}

func (l *line) errorf(format string, args ...any) error {
	return &DefinitionError{File: l.file, Line: l.number, Reason: fmt.Sprintf(format, args...)}
}

// outline reads a definition's lines into a tree by their indentation.
func outline(file, text string) (*line, error) {
	root := &line{file: file, number: 1}
	open := []*line{root}
	indents := []int{-1}
	for i, row := range strings.Split(strings.TrimPrefix(text, "\uFEFF"), "\n") {
		l := &line{file: file, number: i + 1}
		if i >= maxLines {
			return nil, l.errorf("a definition has at most %d lines", maxLines)
		}
		if err := l.scan(row); err != nil {
			return nil, err
		}
		if len(l.words)+len(l.meanings) == 0 {
			continue
		}
		margin := row[:len(row)-len(strings.TrimLeftFunc(row, unicode.IsSpace))]
		const tabWidth = 8
		indent := utf8.RuneCountInString(margin) + (tabWidth-1)*strings.Count(margin, "\t")
		closed := indent
		for indents[len(indents)-1] >= indent {
			closed = indents[len(indents)-1]
			open = open[:len(open)-1]
			indents = indents[:len(indents)-1]
		}
		parent := open[len(open)-1]
		switch {
		case closed != indent:
			return nil, l.errorf("the indentation matches no line above")
		case len(l.words) == 0 && parent == root:
			return nil, l.errorf("meanings go on their field's line, or indented under it")
		case len(l.words) == 0:
			parent.meanings = append(parent.meanings, l.meanings...)
		case len(open) > maxDepth:
			return nil, l.errorf("fields nest at most %d deep", maxDepth)
		default:
			parent.children = append(parent.children, l)
			open = append(open, l)
			indents = append(indents, indent)
		}
	}
	return root, nil
}

// scan splits a row into words, a "title" and 1="meanings".
func (l *line) scan(row string) error {
	if !utf8.ValidString(row) || strings.ContainsRune(row, 0) {
		return l.errorf("the text is not UTF-8")
	}
	for {
		row = strings.TrimSpace(row)
		if row == "" || row[0] == '#' {
			return nil
		}
		if len(l.words) == maxWords {
			return l.errorf("a line has at most %d words, and structures nest at most %d deep", maxWords, maxNesting)
		}
		end := strings.IndexFunc(row, func(c rune) bool { return c == '"' || unicode.IsSpace(c) })
		if end < 0 {
			end = len(row)
		}
		word := row[:end]
		row = row[end:]
		if !strings.HasPrefix(row, `"`) {
			if l.title != "" || len(l.meanings) > 0 {
				return l.errorf("%q comes after the title or the meanings", word)
			}
			l.words = append(l.words, word)
			continue
		}
		quoted, rest, closed := strings.Cut(row[1:], `"`)
		value, isMeaning := strings.CutSuffix(word, "=")
		row = rest
		switch {
		case !closed:
			return l.errorf("a closing quote is missing")
		case isMeaning:
			l.meanings = append(l.meanings, [2]string{value, quoted})
		case word != "" || l.title != "" || len(l.words) == 0:
			return l.errorf("%q is neither a field's title nor a meaning such as 1=\"on\"", quoted)
		default:
			l.title = quoted
		}
	}
}

// edited returns a copy of l in which the line at path has become edit's result.
// Lines are shared between editions, so none is changed in place.
func (l *line) edited(path []string, edit func(old *line) *line) (*line, bool) {
	copied := *l
	copied.children = slices.Clone(l.children)
	i := slices.IndexFunc(l.children, func(child *line) bool { return child.words[0] == path[0] })
	var result *line
	switch {
	case i >= 0 && len(path) > 1:
		result, _ = l.children[i].edited(path[1:], edit)
	case i >= 0:
		result = edit(l.children[i])
	case len(path) == 1:
		i = len(l.children)
		result = edit(nil)
		copied.children = append(copied.children, nil)
	}
	if result == nil {
		return nil, false
	}
	copied.children[i] = result
	return &copied, true
}
