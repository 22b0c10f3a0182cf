package wfdb

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/beatsweep/beatsweep/internal/fault"
)

const maxAnnotationBytes = 128 << 20

// Codes of the MIT annotation format. Those from codeSkip up qualify a neighbour.
const (
	codeNote   = 22
	codeRhythm = 28
	codeSkip   = 59
	codeNum    = 60
	codeSub    = 61
	codeChan   = 62
	codeAux    = 63
)

const (
	// symbols holds the standard mnemonic of each code; a space is an unassigned code.
	symbols          = ` NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r`
	beatSymbols      = `NLRaVFJASEj/QB?enfr`
	resolutionNote   = "## time resolution: "
	definitionsStart = "## annotation type definitions"
	definitionsEnd   = "## end of definitions"
)

// Annotation is one mark of an annotation file.
type Annotation struct {
	Sample   int64
	Symbol   string
	Aux      string
	Sub, Num int8
	Chan     uint8
	IsBeat   bool
}

// MarksRhythm reports whether the annotation starts a rhythm, as "(AFIB" does, or ends one, as ")" does.
func (a *Annotation) MarksRhythm() bool {
	text := strings.TrimSpace(a.Aux)
	return a.Symbol == symbols[codeRhythm:codeRhythm+1] && (strings.HasPrefix(text, "(") || strings.HasSuffix(text, ")"))
}

// ScanAnnotations calls visit with each annotation of a file, in file order.
// It returns the file's own ticks a second, or 0 if it uses the record's rate.
func ScanAnnotations(fsys fs.FS, file string, visit func(*Annotation)) (float64, error) {
	data, err := readAtMost(fsys, file, maxAnnotationBytes)
	if err != nil {
		return 0, err
	}
	rate, err := scanAnnotations(data, visit)
	if err != nil {
		return 0, fault.Input("%s: %w; restore the file from its source", file, err)
	}
	return rate, nil
}

// LacksBeats reports whether a file is sound and marks no beat, as a file of rhythms does.
func LacksBeats(fsys fs.FS, file string) bool {
	const longestRhythmFile = 1 << 18
	data, err := readAtMost(fsys, file, longestRhythmFile)
	if err != nil {
		return false
	}
	found := false
	_, err = scanAnnotations(data, func(a *Annotation) { found = found || a.IsBeat })
	return err == nil && !found
}

// HasBeats reports whether a file is sound and mostly marks beats, in order. Other data seldom passes for that.
func HasBeats(fsys fs.FS, file string) bool {
	var beats, others, last int64
	ordered := true
	_, err := ScanAnnotations(fsys, file, func(a *Annotation) {
		if a.IsBeat {
			beats++
		} else {
			others++
		}
		ordered, last = ordered && a.Sample >= last, a.Sample
	})
	return err == nil && ordered && beats > others
}

// dictionary holds what the notes at the start of a file define.
type dictionary struct {
	rate     float64
	symbols  [codeSkip]string
	beat     [codeSkip]bool
	defining bool
}

func newDictionary() *dictionary {
	d := new(dictionary)
	for code := range d.symbols {
		if code < len(symbols) && symbols[code] != ' ' {
			d.symbols[code] = symbols[code : code+1]
			d.beat[code] = strings.Contains(beatSymbols, d.symbols[code])
		} else {
			d.symbols[code] = "[" + strconv.Itoa(code) + "]"
		}
	}
	return d
}

// define takes in a note at sample 0 and reports whether it was a definition.
func (d *dictionary) define(note string) (bool, error) {
	var err error
	switch {
	case strings.HasPrefix(note, resolutionNote):
		d.rate, err = parseRate(strings.TrimSpace(note[len(resolutionNote):]))
	case note == definitionsStart || note == definitionsEnd:
		d.defining = note == definitionsStart
	case d.defining:
		fields := strings.Fields(note)
		if code, bad := strconv.Atoi(field(fields, 0)); bad == nil && code > 0 && code < codeSkip && len(fields) > 1 {
			d.symbols[code] = fields[1]
		}
	default:
		return false, nil
	}
	return true, err
}

func scanAnnotations(data []byte, visit func(*Annotation)) (float64, error) {
	d := newDictionary()
	var a Annotation
	var now int64
	pending := 0 // the code of a, which later words may still qualify
	for at := 0; at+2 <= len(data); {
		word := binary.LittleEndian.Uint16(data[at:])
		code, value := int(word>>10), int(word&0x3ff)
		at += 2
		switch code {
		case codeSkip:
			if at += 4; at <= len(data) {
				now += int64(int32(binary.LittleEndian.Uint16(data[at-4:]))<<16 | int32(binary.LittleEndian.Uint16(data[at-2:])))
			}
		case codeNum:
			a.Num = int8(value)
		case codeSub:
			a.Sub = int8(value)
		case codeChan:
			a.Chan = uint8(value)
		case codeAux:
			text, _, _ := bytes.Cut(data[at:min(at+value, len(data))], []byte{0})
			a.Aux = string(text)
			at += value + value%2
		default:
			if pending == codeNote && a.Sample == 0 {
				if defined, err := d.define(a.Aux); err != nil {
					return 0, err
				} else if defined {
					pending = 0
				}
			}
			if pending != 0 {
				visit(&a)
			}
			if word == 0 {
				if len(bytes.Trim(data[at:], "\x00")) > 0 && at == 2 {
					return 0, errors.New("it starts with an end mark, so it is not an MIT-format annotation file")
				}
				return d.rate, nil
			}
			now += int64(value)
			pending = code
			a = Annotation{Sample: now, Symbol: d.symbols[code], IsBeat: d.beat[code], Num: a.Num, Chan: a.Chan}
		}
	}
	return 0, fmt.Errorf("no end mark after %d bytes: it is truncated or not an annotation file", len(data))
}

// WriteAnnotations writes the Sample, Symbol and Aux of marks, which must be in order of time.
func WriteAnnotations(w io.Writer, rate float64, marks []Annotation) error {
	text := strconv.FormatFloat(rate, 'f', -1, 64)
	if _, err := parseRate(text); err != nil {
		return err
	}
	var out []byte
	put := func(code, value int) { out = binary.LittleEndian.AppendUint16(out, uint16(code<<10|value)) }
	var now int64
	for _, m := range slices.Concat([]Annotation{{Symbol: `"`, Aux: resolutionNote + text}}, marks) {
		code := strings.Index(symbols, m.Symbol)
		switch {
		case len(m.Symbol) != 1 || code < 1:
			return fmt.Errorf("%q is not a WFDB annotation symbol", m.Symbol)
		case m.Sample < now:
			return fmt.Errorf("the mark at sample %d comes before sample %d", m.Sample, now)
		case len(m.Aux) > math.MaxUint8:
			return fmt.Errorf("the text at sample %d is longer than 255 bytes", m.Sample)
		}
		for m.Sample-now > 0x3ff {
			skip := min(m.Sample-now, math.MaxInt32)
			put(codeSkip, 0)
			put(0, int(skip>>16))
			put(0, int(skip&0xffff))
			now += skip
		}
		put(code, int(m.Sample-now))
		now = m.Sample
		if m.Aux != "" {
			put(codeAux, len(m.Aux))
			out = append(append(out, m.Aux...), make([]byte, len(m.Aux)%2)...)
		}
	}
	put(0, 0)
	_, err := w.Write(out)
	return err
}
