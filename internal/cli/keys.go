package cli

import (
	"bufio"
	"fmt"
	"os"
	"time"

	"golang.org/x/term"

	"github.com/radarchive/radarchive/internal/replay"
	"github.com/radarchive/radarchive/internal/textfmt"
)

const (
	keyHelp  = "space pause   . step   + faster   - slower   n skip silence   q quit"
	controlC = 3 // a raw terminal sends it instead of a signal
)

var keyControls = map[byte]replay.Control{
	' ': replay.Pause, '.': replay.Step, '+': replay.Faster, '=': replay.Faster, '-': replay.Slower,
	'n': replay.Skip, 'q': replay.Stop, controlC: replay.Stop,
}

// AttachKeys lets the terminal's keys control a paced player, and shows its position until end is called.
// Without a terminal, end is nil.
func AttachKeys(player *replay.Player) (end func()) {
	if player.Speed == 0 || !IsTerminal(os.Stdin) || !IsTerminal(os.Stderr) || !inForeground(os.Stdin) {
		return nil
	}
	before, err := term.MakeRaw(int(os.Stdin.Fd()))
	if err != nil {
		return nil
	}
	controls := make(chan replay.Control, 16)
	player.Controls = controls
	restore := func() {
		fmt.Fprint(os.Stderr, eraseLine)
		_ = term.Restore(int(os.Stdin.Fd()), before) // nothing else could be done
	}
	go readKeys(controls, restore)
	fmt.Fprint(os.Stderr, keyHelp+"\r\n")
	stop := redraw(func() { showStatus(player.Status.Load()) })
	return func() {
		stop()
		restore()
	}
}

// readKeys gives the terminal back after Stop, so that Ctrl-C can still end a player that a receiver holds up.
func readKeys(controls chan<- replay.Control, restore func()) {
	in := bufio.NewReader(os.Stdin)
	for {
		key, err := in.ReadByte()
		if err != nil {
			return
		}
		switch c := keyControls[key]; {
		case c == replay.Stop:
			restore()
			controls <- c
			return
		case c != 0 && len(controls) < cap(controls):
			controls <- c
		}
	}
}

func showStatus(s *replay.Status) {
	if s == nil {
		return
	}
	line := "waiting for packets"
	if s.Packets > 0 {
		position := time.Unix(0, s.Position).UTC().Format("2006-01-02 15:04:05.000")
		line = fmt.Sprintf("%s UTC   %gx   %s", position, s.Speed, textfmt.Count(s.Packets, "packet"))
	}
	silence := time.Duration(s.Next - s.Position)
	if s.Paused {
		line += "   paused"
	} else if s.Packets > 0 && silence >= 10*time.Second {
		line += "   silent for " + silence.Round(time.Second).String()
	}
	// A line that wraps cannot be drawn over.
	if width, _, err := term.GetSize(int(os.Stderr.Fd())); err == nil && width > 0 {
		line = line[:min(len(line), width-1)]
	}
	fmt.Fprint(os.Stderr, "\r"+line+"\x1b[K")
}
