package columnar

import (
	"encoding/binary"
	"io"
	"math"

	flatbuffers "github.com/google/flatbuffers/go"
)

// More slots and codes of Arrow's Message.fbs.
const (
	messageType, messageBodyLength = 1, 3
	batchCompression               = 3

	typeDictionaryBatch, typeRecordBatch = 2, 3
)

// MeasureArrow tells what ScanArrow would take, from the headers of the file's messages.
func MeasureArrow(file *io.SectionReader) (extent Extent, err error) {
	defer recoverDamage(&err)
	m := &arrowMeter{file: file, bounds: boundsOf(file.Size())}
	if hasFooter(file) {
		err = m.addFile()
	} else {
		err = m.addStream()
	}
	// One batch is still there while the next is read.
	return Extent{Rows: m.rows, HeldBytes: m.dictionaries + min(2*m.largestBatch, m.allBatches)}, err
}

// arrowMeter adds up messages. Arrow's reader holds each one twice: as stored, and unpacked.
type arrowMeter struct {
	file   *io.SectionReader
	bounds bounds

	rows                                   int64
	dictionaries, largestBatch, allBatches int64 // in bytes
}

func (m *arrowMeter) addFile() error {
	trailer, err := readAt(m.file, m.file.Size()-trailerBytes, trailerBytes)
	if err != nil {
		return err
	}
	length := int64(binary.LittleEndian.Uint32(trailer))
	data, err := readAt(m.file, m.file.Size()-trailerBytes-length, length)
	if err != nil {
		return err
	}
	for _, list := range []int{footerDictionaries, footerBatches} {
		for _, block := range rootOf(data).structs(list, blockBytes) {
			if _, err := m.addMessage(flatbuffers.GetInt64(block)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (m *arrowMeter) addStream() (err error) {
	for offset := int64(0); offset < m.file.Size() && err == nil; {
		offset, err = m.addMessage(offset)
	}
	return err
}

// addMessage returns where the next message starts. After a stream's end marker, that is the end of the file.
func (m *arrowMeter) addMessage(offset int64) (next int64, err error) {
	length, err := m.wordAt(offset)
	if err == nil && length == math.MaxUint32 { // a marker, which Arrow before 0.15 did not write
		offset += 4
		length, err = m.wordAt(offset)
	}
	if err != nil || length == 0 {
		return m.file.Size(), err
	}
	data, err := readAt(m.file, offset+4, length)
	if err != nil {
		return 0, err
	}
	message, body := rootOf(data), offset+4+length
	stored := message.number(messageBodyLength)
	if stored < 0 || stored > m.file.Size()-body {
		return 0, errDeclaredSize
	}
	var unpacked int64
	switch message.GetByteSlot(slot(messageType), 0) {
	case typeDictionaryBatch:
		unpacked, err = m.unpackedBytes(message.child(messageHeader).child(dictionaryData), body)
		m.dictionaries += stored + unpacked
	case typeRecordBatch:
		batch := message.child(messageHeader)
		unpacked, err = m.unpackedBytes(batch, body)
		m.largestBatch = max(m.largestBatch, stored+unpacked)
		m.allBatches += stored + unpacked
		m.rows += batch.number(batchLength)
		m.bounds.require(m.rows, 1)
	}
	return body + stored, err
}

func (m *arrowMeter) wordAt(offset int64) (int64, error) {
	word, err := readAt(m.file, offset, 4)
	if err != nil {
		return 0, err
	}
	return int64(binary.LittleEndian.Uint32(word)), nil
}

func (m *arrowMeter) unpackedBytes(batch node, body int64) (total int64, err error) {
	for _, b := range buffersOf(batch, body) {
		size := b.length
		if size > 0 && batch.has(batchCompression) {
			// A packed buffer starts with its size, or with -1 if it was left as it is.
			declared, err := readAt(m.file, b.offset, 8)
			if err != nil {
				return 0, err
			}
			size = max(size, flatbuffers.GetInt64(declared))
		}
		m.bounds.require(size/8, 1)
		total += size
	}
	return total, nil
}
