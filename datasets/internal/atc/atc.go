// Package atc reads the ECGs of AliveCor's Kardia devices, by its ATC File Format Specification 1.7.
package atc

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
)

const magic = "ALIVE\x00\x00\x00"

var leadNames = map[string]string{
	"ecg ": "I", "ecg2": "II", "ecg3": "III", "ecg4": "aVR", "ecg5": "aVL", "ecg6": "aVF",
	"ecg7": "V1", "ecg8": "V2", "ecg9": "V3", "ecga": "V4", "ecgb": "V5", "ecgc": "V6",
}

// File is a recording.
type File struct {
	Rate  float64
	Leads []Lead
}

// Lead is one signal, in mV.
type Lead struct {
	Name    string
	Samples []float64
}

// Is reports whether a file starts as an ATC file does.
func Is(start []byte) bool { return bytes.HasPrefix(start, []byte(magic)) }

// Parse reads the leads. It passes over the device's own beats and averages.
func Parse(data []byte) (*File, error) {
	const versionBytes = 4
	if !Is(data) || len(data) < len(magic)+versionBytes {
		return nil, errors.New("it does not start as an ATC file does")
	}
	blocks, order := map[string][]byte{}, []string{}
	for at := len(magic) + versionBytes; at < len(data); {
		id, body, err := blockAt(data, at)
		if err != nil {
			return nil, err
		}
		if leadNames[id] != "" && !slices.Contains(order, id) {
			order = append(order, id)
		}
		if leadNames[id] != "" || id == "fmt " {
			blocks[id] = body
		}
		at += len(body) + blockOverhead
	}
	const signed16 = 1
	layout := blocks["fmt "]
	if len(layout) < 5 || layout[0] != signed16 || len(order) == 0 {
		return nil, errors.New("it has no ECG of 16-bit samples")
	}
	f := &File{Rate: float64(binary.LittleEndian.Uint16(layout[1:]))}
	nanovolts := float64(binary.LittleEndian.Uint16(layout[3:]))
	if f.Rate == 0 || nanovolts == 0 {
		return nil, errors.New("it gives no sampling rate or no resolution")
	}
	for _, id := range order {
		lead := Lead{Name: leadNames[id], Samples: make([]float64, len(blocks[id])/2)}
		for i := range lead.Samples {
			lead.Samples[i] = float64(int16(binary.LittleEndian.Uint16(blocks[id][2*i:]))) * nanovolts / 1e6
		}
		f.Leads = append(f.Leads, lead)
	}
	return f, nil
}

// A block is its id, the length of its body, the body and a checksum of all those.
const blockOverhead = 12

func blockAt(data []byte, at int) (id string, body []byte, err error) {
	data = data[at:]
	if len(data) < blockOverhead || int64(binary.LittleEndian.Uint32(data[4:])) > int64(len(data)-blockOverhead) {
		return "", nil, fmt.Errorf("the block at byte %d is cut short", at)
	}
	end := 8 + int(binary.LittleEndian.Uint32(data[4:]))
	// The specification speaks both of a sum and of a CRC. Files have the sum.
	var sum uint32
	for _, b := range data[:end] {
		sum += uint32(b)
	}
	if stated := binary.LittleEndian.Uint32(data[end:]); stated != sum && stated != crc32.ChecksumIEEE(data[:end]) {
		return "", nil, fmt.Errorf("the block %q at byte %d does not match its checksum", data[:4], at)
	}
	return string(data[:4]), data[8:end], nil
}
