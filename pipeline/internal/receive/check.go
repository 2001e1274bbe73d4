package receive

import (
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/recording"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/pipeline/internal/dating"
)

// start is what is known of a recording once its first packet has been read.
type start struct {
	reader *recording.Reader
	first  recording.Packet
}

// begin recognises a recording, and reads its first packet to be sure that there is one.
func (p *Plan) begin(f *file, content io.Reader, growing bool) (s start, err error) {
	o := recording.Options{Format: p.Format, Date: p.Date, Decodes: edition.NewValidator(p.Catalog), Growing: growing}
	if o.Date.IsZero() {
		pathDate, _ := p.pathDate(f) // it may settle a date that the recording writes in an ambiguous way
		o.Date = pathDate.Day
	}
	if s.reader, err = recording.NewReader(content, o); err != nil {
		return s, err
	}
	s.first, err = s.reader.Read()
	if errors.Is(err, io.EOF) {
		err = recording.Unrecognised(fmt.Sprintf("it is a %s file with no ASTERIX in it (%d frames of other traffic)",
			s.reader.Format, s.reader.LeftOut()))
	}
	return s, err
}

func (p *Plan) pathDate(f *file) (dating.PathDate, error) {
	if !f.isOnDisk() {
		return dating.PathDate{}, dating.ErrUndated
	}
	return p.DatePattern.Read(f.source())
}

// check refuses a file that cannot be read or dated, before any of it is passed on. It gives the file its date.
func (p *Plan) check(f *file) error {
	err := p.peek(f, func(s start) (err error) {
		for err == nil && s.reader.Doubtful {
			_, err = s.reader.Read()
		}
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		switch {
		case s.first.Clock == recording.DateAndTime:
			f.date = time.Unix(0, utc.Midnight(s.first.Time)).UTC()
			f.why = "it says so itself"
		case !p.Date.IsZero():
			f.date = p.Date
			f.why = "--date says so"
		}
		return nil
	})
	if err != nil || f.why != "" || p.Undated {
		return err
	}
	pathDate, err := p.pathDate(f)
	if err != nil {
		return err
	}
	return p.peek(f, func(s start) (err error) {
		unread := &s.first
		f.date, f.why, err = pathDate.Start(p.Options.Options, f.modified, func() (recording.Packet, error) {
			if first := unread; first != nil {
				unread = nil
				return *first, nil
			}
			return s.reader.Read()
		})
		return err
	})
}

// peek opens a file, reads its first packet and calls inspect.
func (p *Plan) peek(f *file, inspect func(start) error) error {
	content, err := f.open()
	if err != nil {
		return err
	}
	defer content.Close()
	s, err := p.begin(f, content, false)
	if err != nil {
		return err
	}
	return inspect(s)
}
