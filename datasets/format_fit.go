package datasets

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/muktihari/fit/decoder"
	"github.com/muktihari/fit/profile/basetype"
	"github.com/muktihari/fit/profile/untyped/fieldnum"
	"github.com/muktihari/fit/profile/untyped/mesgnum"
	"github.com/muktihari/fit/proto"

	"github.com/beatsweep/beatsweep/internal/reading/series"
	"github.com/beatsweep/beatsweep/internal/reading/textfile"
)

var fitFormat = loose("garmin_fit", []string{".fit"}, nil, parseFIT).knownBy(isFIT)

func isFIT(start []byte) bool {
	return len(start) >= 12 && start[0] < ' ' && string(start[8:12]) == ".FIT"
}

// fitListener collects the intervals. They have no times of their own, so each takes that of the record before it.
type fitListener struct {
	now              float64
	times, intervals []float64
}

func (l *fitListener) OnMesg(m proto.Message) {
	switch m.Num {
	case mesgnum.Record, mesgnum.Event:
		if stamp := m.FieldValueByNum(proto.FieldNumTimestamp).Uint32(); stamp != basetype.Uint32Invalid {
			l.now = max(l.now, float64(stamp))
		}
	case mesgnum.Hrv:
		value := m.FieldValueByNum(fieldnum.HrvTime)
		for _, ms := range append(slices.Clip(value.SliceUint16()), value.Uint16()) {
			if ms != basetype.Uint16Invalid { // it pads a message
				l.times, l.intervals = append(l.times, cmp.Or(l.now, math.NaN())), append(l.intervals, float64(ms))
			}
		}
	}
}

func parseFIT(file *textfile.File, _ series.Settings) (*series.File, error) {
	data, err := readHeld(file)
	if err != nil {
		return nil, err
	}
	f, found := &series.File{Content: series.Logged}, new(fitListener)
	switch err := decodeFIT(data, found); {
	case (errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF)) && found.intervals != nil:
		f.Notes = []string{"it is cut short, as when a battery runs out; the intervals that are there were read"}
	case err != nil:
		return nil, fmt.Errorf("it is not a sound FIT file (%w); copy it from the device again", err)
	case found.intervals == nil:
		return nil, errors.New("it is a FIT file without RR intervals, and heart rates cannot stand in for them; " +
			"turn on Log HRV on the device, and record with a chest strap")
	}
	f.Columns = []series.Column{{Name: "RR (ms)", Values: found.intervals}}
	if found.now > 0 {
		f.Columns = append(f.Columns, series.Column{Name: "time", Values: found.times, Clock: true})
	}
	return f, nil
}

func decodeFIT(data []byte, listener *fitListener) (err error) {
	defer func() {
		if cause := recover(); cause != nil { // the decoder trusts the types that a file declares
			err = fmt.Errorf("%v", cause)
		}
	}()
	d := decoder.New(bytes.NewReader(data),
		decoder.WithMesgListener(listener), decoder.WithBroadcastOnly(), decoder.WithNoComponentExpansion())
	for err == nil && d.Next() { // files may be chained
		_, err = d.Decode()
	}
	return err
}
