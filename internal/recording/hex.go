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
	recognises: func(head []byte, _ bool, decodes packet.Validator) bool {
		h := newHexLog(decodes)
		h.stamps.surveying = true
		return looksLikeLines(head, h.parse, func(p Packet) bool {
			if startsWithDecoded(p.Data, decodes) && (h.plain || len(p.Data) > maxAccidentalBlock) {
				return true
			}
			// Numbers in a table may frame as a block by chance,
			// so one of an undefined category counts only on a plain line with letters in it.
			return h.plain && startsFramed(p) && packet.IsWhole(p.Data) &&
				strings.ContainsAny(hex.EncodeToString(p.Data), "abcdef")
		})
	},
	open:   openHex,
	create: createFrames(func() frameAppender { return appendHexLine }),
}

// hexLog parses the lines of one log.
type hexLog struct {
	decodes packet.Validator
	stamps  stamps
	columns columns
	words   []word
	bytes   []byte // of the line's hex words, in a row
	// A damaged line is read like the last good one: start is the word where its packet began,
	// and hdlc is set if it had two header bytes.
	start int
	hdlc  bool
	// plain is set if the last line was only an ordinary stamp, hex and a channel, which is all the first release read.
	plain bool
}

// word is a part of a line between separators. If it is hex, its bytes are hexLog.bytes[first:end].
type word struct{ from, to, first, end int }

func (w word) isHex() bool { return w.end > w.first }

const (
	hdlcHeader = 2
	// A number of up to this many bytes may well decode as a block by accident.
	maxAccidentalBlock = 6
)

func newHexLog(decodes packet.Validator) *hexLog {
	return &hexLog{decodes: decodes, stamps: stamps{layouts: dateLayouts}, start: -1}
}

// openHex reads the first lines twice more, to learn what the columns are before the first packet is given a channel.
func openHex(in *window, o *readState) (packetReader, error) {
	h := newHexLog(o.Decodes)
	head := in.peek(lookahead)
	// A line that is half written would mislead.
	if bytes.Count(head, []byte("\n")) >= 3 {
		head = head[:bytes.LastIndexByte(head, '\n')+1]
	}
	h.stamps.surveying = true
	h.columns.surveying = true
	const surveyed = 256
	sample(head, surveyed, h.parse, func(Packet) {})
	h.columns.surveying = false
	if in.growing && h.columns.mayBeCounter() {
		return nil, Unrecognised("it has too few lines yet to tell a channel from a counter")
	}
	if err := h.stamps.chooseLayouts(o.Date); err != nil {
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
	isNonHexLetter := func(c rune) bool { return c|' ' > 'f' && c|' ' <= 'z' }
	i := bytes.IndexAny(text, "=:")
	if i > 0 && (text[i] == '=' || bytes.ContainsFunc(text[:i], isNonHexLetter)) {
		return text[i+1:]
	}
	return text
}

// appendHex appends a word's bytes, or nothing if it is not hex.
// Up to four pairs with colons may be a time, and do not count as hex.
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
	h.words = h.words[:0]
	h.bytes = h.bytes[:0]
	for to := 0; to < len(line); to++ {
		w := word{from: to, first: len(h.bytes)}
		for to < len(line) && !isSeparator[line[to]] && (line[to] != '#' || to == w.from) {
			to++
		}
		if to > w.from {
			h.bytes = appendHex(h.bytes, line[w.from:to])
			w.to = to
			w.end = len(h.bytes)
			h.words = append(h.words, w)
		}
		if to < len(line) && line[to] == '#' {
			to-- // a comment starts a word
		}
	}
}

// run returns the index of the first word from start on that is not hex.
func (h *hexLog) run(start int) int {
	for start < len(h.words) && h.words[start].isHex() {
		start++
	}
	return start
}

func (h *hexLog) content(start, end int) []byte {
	return h.bytes[h.words[start].first:h.words[end-1].end]
}

// end returns where the packet that begins at start ends. It leaves off the last hex words if they are other columns:
// they are written unlike the packet, which is whole without them.
func (h *hexLog) end(start int) int {
	all := h.run(start)
	width := func(i int) int { return h.words[i].to - h.words[i].from }
	for end := all; end > start && end > all-4; end-- {
		_, whole := h.unwrap(h.content(start, end), false)
		if whole && (end == all || width(end) != width(start)) {
			return end
		}
	}
	return all
}

// find returns the words that hold the packet: the first that decode, or else the first that are whole blocks.
func (h *hexLog) find() (start, end int, found bool) {
	const maxColumns = 12
	try := func(i int) bool {
		if i < 0 || i >= len(h.words) || !h.words[i].isHex() {
			return false
		}
		to := h.end(i)
		data, whole := h.unwrap(h.content(i, to), false)
		decodes := startsWithDecoded(data, h.decodes) && (whole || len(data) > maxAccidentalBlock)
		if decodes || !found && whole && len(data) > codec.HeaderSize && (h.start < 0 || i == h.start) {
			start = i
			end = to
			found = true
		}
		return decodes
	}
	if try(h.start) || found {
		return start, end, true
	}
	tries := 0
	for i := 0; i < len(h.words) && tries < maxColumns; i++ {
		if try(i) {
			break
		}
		if h.words[i].isHex() {
			tries++
		}
	}
	return start, end, found
}

var plainStamp = regexp.MustCompile(`^(?:[\["]?(?:` +
	`\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:[.,]\d+)?(?:Z|[+-]\d\d(?::?\d\d)?)?|` + // ISO 8601
	`\d{8}:\d{6}(?:[.,]\d+)?|` + // YYYYMMDD:hhmmss
	`\d\d?:\d\d:\d\d(?:[.,]\d+)?` + // a time of day
	`)[\]"]?:?)?[\s,;"]*$`)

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
	hexText := line[len(before):h.words[end-1].to]
	h.plain = plainStamp.Match(before) && !bytes.ContainsAny(hexText, `:=-\`) && !bytes.ContainsAny(after, "'|[](){}<>")
	p, _, err = h.stamps.cut(before, true)
	if p.Clock == NoClock && err == nil {
		p, after, err = h.stamps.cut(after, false)
		h.plain = h.plain && p.Clock == NoClock
	}
	if err != nil {
		return p, err
	}
	p.Data, _ = h.unwrap(h.content(start, end), true)
	rest := bytes.FieldsFunc(after, func(c rune) bool { return c < 256 && isSeparator[c] || unicode.IsSpace(c) })
	var whole bool
	p.Channel, whole = h.columns.channel(rest, len(p.Data))
	h.plain = h.plain && whole
	return p, nil
}

// findDamaged returns the words that stand where the last good packet did, or else the line's first hex.
func (h *hexLog) findDamaged(line []byte) (start, end int, err error) {
	start = h.start
	if start < 0 {
		start = slices.IndexFunc(h.words, word.isHex)
	}
	if start < 0 || start >= len(h.words) {
		return 0, 0, errNoPacket
	}
	end = h.run(start)
	left := h.words[end:]
	switch {
	case end == start && left[0].to-left[0].from < 16,
		end > start && len(h.content(start, end)) < codec.HeaderSize && (len(left) > 0 || h.hdlc):
		return 0, 0, errNoPacket
	case end == start || len(left) > 1 || len(left) == 1 && left[0].to-left[0].from <= 2:
		return 0, 0, fmt.Errorf("%.20q is not whole bytes in hex", line[left[0].from:left[0].to])
	}
	return start, end, nil
}

// unwrap takes off two HDLC bytes if they are there, and reports whether the rest is whole blocks.
// With learn, it remembers the outcome for later lines that could be read either way.
func (h *hexLog) unwrap(data []byte, learn bool) (_ []byte, whole bool) {
	if len(data) <= hdlcHeader {
		return data, false
	}
	inner := data[hdlcHeader:]
	hdlc := h.hdlc
	plain := packet.IsWhole(data)
	wrapped := packet.IsBlocks(inner)
	if plain == wrapped {
		plain = h.decodes.StartsWithBlock(data)
		wrapped = h.decodes.StartsWithBlock(inner)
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
	dst = time.Unix(0, p.Time).UTC().AppendFormat(dst, time.RFC3339Nano)
	dst = append(dst, ' ')
	dst = hex.AppendEncode(dst, p.Data)
	return append(dst, '\n'), nil
}
