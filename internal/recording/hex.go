package recording

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/internal/packet"
)

// A hex log has a packet on each line, among whatever else its writer thought useful.
// hex_stamp.go reads the time among that, and hex_columns.go the channel.
var hexFormat = format{
	name: "hex", text: true,
	recognises: func(head []byte, _ bool, decodes packet.Judge) bool {
		h := newHexLog(decodes)
		h.stamps.surveying = true
		// Numbers in a table may frame as a block by chance, so one of an undefined category counts only on a plain line with letters in it.
		return looksLikeLines(head, h.parse, func(p Packet) bool {
			return startsWithDecoded(p.Data, decodes) && (h.plain || len(p.Data) > 6) ||
				h.plain && startsFramed(p) && packet.IsWhole(p.Data) && strings.ContainsAny(hex.EncodeToString(p.Data), "abcdef")
		})
	},
	open:   openHex,
	create: createFrames(func() frameAppender { return appendHexLine }),
}

// hexLog parses the lines of one log.
type hexLog struct {
	decodes packet.Judge
	stamps  stamps
	columns columns
	words   []word
	bytes   []byte // of the line's hex words, in a row
	// Of the last sound line, by which a damaged one is read: the word that its packet started at, and whether it had two header bytes.
	start int
	hdlc  bool
	// plain says that the last line was only an ordinary stamp, hex and a channel, as the first release wanted.
	plain bool
}

// word is a stretch of a line between separators. If it is hex, its bytes are those of the log from first up to end.
type word struct{ from, to, first, end int }

func (w word) isHex() bool { return w.end > w.first }

const hdlcHeader = 2

func newHexLog(decodes packet.Judge) *hexLog {
	return &hexLog{decodes: decodes, stamps: stamps{layouts: dateLayouts}, start: -1}
}

// openHex reads the first lines twice more, to learn what the columns are before the first packet is given a channel.
func openHex(in *window, o *reading) (packetReader, error) {
	h, head := newHexLog(o.Decodes), in.peek(lookahead)
	// A line that is half written would mislead.
	if bytes.Count(head, []byte("\n")) >= 3 {
		head = head[:bytes.LastIndexByte(head, '\n')+1]
	}
	h.stamps.surveying, h.columns.surveying = true, true
	const surveyed = 256
	sample(head, surveyed, h.parse, func(Packet) {})
	if h.columns.surveying = false; in.growing && h.columns.mayBeCounter() {
		return nil, Unrecognised("it has too few lines yet to tell a channel from a counter")
	}
	if err := h.stamps.settle(o.Date); err != nil {
		return nil, err
	}
	sample(head, surveyed, h.parse, func(p Packet) { o.revised = o.revised || p.Damage == "" && !h.plain })
	return openLines(in, h.parse), nil
}

var isSeparator = func() (table [256]bool) {
	for _, c := range " \t\v\f,;\"'|[](){}<>" {
		table[c] = true
	}
	return table
}()

// withoutLabel takes "data=" or the like off a word.
func withoutLabel(text []byte) []byte {
	if i := bytes.IndexAny(text, "=:"); i > 0 && (text[i] == '=' || bytes.ContainsFunc(text[:i], func(c rune) bool { return c|' ' > 'f' && c|' ' <= 'z' })) {
		return text[i+1:]
	}
	return text
}

// appendHex appends a word's bytes, or nothing if it is not hex. Up to four pairs with colons may be a time, and are not.
func appendHex(dst, text []byte) []byte {
	text = withoutLabel(text)
	switch {
	case len(text) > len("00:00:00:00") && (text[2] == ':' || text[2] == '-'):
		pairs := bytes.ReplaceAll(text, text[2:3], nil)
		if 3*len(pairs) != 2*(len(text)+1) {
			return dst
		}
		text = pairs
	case bytes.HasPrefix(text, []byte(`\x`)):
		text = bytes.ReplaceAll(text, text[:2], nil)
	case len(text) > 2 && text[0] == '0' && text[1]|' ' == 'x':
		text = text[2:]
	}
	if longer, err := hex.AppendDecode(dst, text); err == nil {
		return longer
	}
	return dst
}

func (h *hexLog) split(line []byte) {
	h.words, h.bytes = h.words[:0], h.bytes[:0]
	for to := 0; to < len(line); to++ {
		w := word{from: to, first: len(h.bytes)}
		for to < len(line) && !isSeparator[line[to]] && (line[to] != '#' || to == w.from) {
			to++
		}
		if to > w.from {
			h.bytes = appendHex(h.bytes, line[w.from:to])
			w.to, w.end = to, len(h.bytes)
			h.words = append(h.words, w)
		}
		if to < len(line) && line[to] == '#' {
			to-- // a comment starts a word
		}
	}
}

// run returns the word after the hex words that follow on from one.
func (h *hexLog) run(start int) int {
	for start < len(h.words) && h.words[start].isHex() {
		start++
	}
	return start
}

func (h *hexLog) content(start, end int) []byte {
	return h.bytes[h.words[start].first:h.words[end-1].end]
}

// end leaves off the last words of a run if they are columns that look like hex: written unlike the packet, which is whole without them.
func (h *hexLog) end(start int) int {
	all := h.run(start)
	width := func(i int) int { return h.words[i].to - h.words[i].from }
	for end := all; end > start && end > all-4; end-- {
		if _, whole := h.unwrap(h.content(start, end), false); whole && (end == all || width(end) != width(start)) {
			return end
		}
	}
	return all
}

// find returns the words that hold the packet: the first that decode, or else the first that are whole blocks.
func (h *hexLog) find() (start, end int, found bool) {
	const mostColumns = 12
	try := func(i int) bool {
		if i < 0 || i >= len(h.words) || !h.words[i].isHex() {
			return false
		}
		to := h.end(i)
		data, whole := h.unwrap(h.content(i, to), false)
		decodes := startsWithDecoded(data, h.decodes) && (whole || len(data) > 6)
		if decodes || !found && whole && len(data) > codec.HeaderSize && (h.start < 0 || i == h.start) {
			start, end, found = i, to, true
		}
		return decodes
	}
	if try(h.start) || found {
		return start, end, true
	}
	for i, tries := 0, 0; i < len(h.words) && tries < mostColumns && !try(i); i++ {
		if h.words[i].isHex() {
			tries++
		}
	}
	return start, end, found
}

var plainStamp = regexp.MustCompile(`^(?:[\["]?(?:\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:[.,]\d+)?(?:Z|[+-]\d\d(?::?\d\d)?)?|\d{8}:\d{6}(?:[.,]\d+)?|\d\d?:\d\d:\d\d(?:[.,]\d+)?)[\]"]?:?)?[\s,;"]*$`)

func (h *hexLog) parse(line []byte) (p Packet, err error) {
	h.split(line)
	start, end, found := h.find()
	if found {
		h.start = start
	} else if start, end, err = h.findDamaged(line); err != nil {
		p, _, _ = h.stamps.cut(line[:min(len(line), 40)], false) // it is filed under its time, if it has one
		return p, err
	}
	before := line[:h.words[start].from]
	after, _, _ := bytes.Cut(line[h.words[end-1].to:], []byte("#"))
	h.plain = plainStamp.Match(before) && !bytes.ContainsAny(line[len(before):h.words[end-1].to], `:=-\`) && !bytes.ContainsAny(after, "'|[](){}<>")
	if p, _, err = h.stamps.cut(before, true); p.Clock == NoClock && err == nil {
		p, after, err = h.stamps.cut(after, false)
		h.plain = h.plain && p.Clock == NoClock
	}
	if err != nil {
		return p, err
	}
	p.Data, _ = h.unwrap(h.content(start, end), true)
	var whole bool
	p.Channel, whole = h.columns.channel(bytes.FieldsFunc(after, func(c rune) bool { return c < 256 && isSeparator[c] || unicode.IsSpace(c) }), len(p.Data))
	h.plain = h.plain && whole
	return p, nil
}

// findDamaged takes for the packet what stands where the last sound one did, or else the line's first hex.
func (h *hexLog) findDamaged(line []byte) (start, end int, err error) {
	if start = h.start; start < 0 {
		start = slices.IndexFunc(h.words, word.isHex)
	}
	if start < 0 || start >= len(h.words) {
		return 0, 0, errNoPacket
	}
	end = h.run(start)
	left := h.words[end:]
	switch {
	case end == start && left[0].to-left[0].from < 16, end > start && len(h.content(start, end)) < codec.HeaderSize && (len(left) > 0 || h.hdlc):
		return 0, 0, errNoPacket
	case end == start || len(left) > 1 || len(left) == 1 && left[0].to-left[0].from <= 2:
		return 0, 0, fmt.Errorf("%.20q is not whole bytes in hex", line[left[0].from:left[0].to])
	}
	return start, end, nil
}

// unwrap takes off two HDLC bytes if they are there, and says whether the rest is whole blocks. With learn, it remembers for a line that does not tell.
func (h *hexLog) unwrap(data []byte, learn bool) (_ []byte, whole bool) {
	if len(data) <= hdlcHeader {
		return data, false
	}
	inner, hdlc := data[hdlcHeader:], h.hdlc
	plain, wrapped := packet.IsWhole(data), packet.IsBlocks(inner)
	if plain == wrapped {
		plain, wrapped = h.decodes.StartsWithBlock(data), h.decodes.StartsWithBlock(inner)
	}
	// A line that is cut short can be a block by chance, header and all.
	if plain != wrapped && (wrapped || !hdlc || h.decodes.StartsWithBlock(data)) {
		hdlc = wrapped
	}
	if learn {
		h.hdlc = hdlc
	}
	if hdlc {
		data = inner
	}
	return data, packet.IsWhole(data)
}

func appendHexLine(dst []byte, p packet.OnFeed) ([]byte, error) {
	dst = append(time.Unix(0, p.Time).UTC().AppendFormat(dst, time.RFC3339Nano), ' ')
	return append(hex.AppendEncode(dst, p.Data), '\n'), nil
}
