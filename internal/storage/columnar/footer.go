package columnar

import (
	"encoding/binary"
	"fmt"

	flatbuffers "github.com/google/flatbuffers/go"

	"github.com/beatsweep/beatsweep/internal/storage/spool"
)

// Arrow's own reader loads whole record batches, and does not say where a column lies.
// These are the slots and codes of Arrow's File.fbs, Schema.fbs and Message.fbs that say so.
const (
	footerSchema, footerDictionaries, footerBatches = 1, 2, 3
	schemaFields, schemaMetadata                    = 1, 2
	fieldName, fieldType, fieldDictionary           = 0, 2, 4
	messageHeader                                   = 2
	batchLength, batchBuffers                       = 0, 2
	dictionaryID, dictionaryData                    = 0, 1

	typeInt, typeFloat = 2, 3

	blockBytes, bufferBytes = 24, 16
	trailerBytes            = 10 // the footer's length, and the magic
	prefixBytes             = 8  // before a message: a marker, and its length
)

// OpenFile takes over what Seal or SealBatches made. The caller must have checked its seal.
func OpenFile(content *spool.Content) (f *File, err error) {
	defer recoverDamage(&err)
	trailer, err := content.Slice(content.Size()-trailerBytes, trailerBytes)
	if err != nil {
		return nil, err
	}
	length := int64(binary.LittleEndian.Uint32(trailer))
	data, err := content.Slice(content.Size()-trailerBytes-length, length)
	if err != nil {
		return nil, err
	}
	footer := rootOf(data)
	f = &File{Meta: map[string]string{}, content: content, byName: map[string]int{}}
	if err := f.readSchema(footer.child(footerSchema)); err != nil {
		return nil, err
	}
	for _, block := range footer.structs(footerDictionaries, blockBytes) {
		if err := f.readDictionary(block); err != nil {
			return nil, err
		}
	}
	for _, block := range footer.structs(footerBatches, blockBytes) {
		if err := f.readBatch(block); err != nil {
			return nil, err
		}
	}
	return f, nil
}

func (f *File) readSchema(schema node) error {
	for _, pair := range schema.children(schemaMetadata) {
		f.Meta[pair.text(0)] = pair.text(1)
	}
	if format := f.Meta[formatKey]; format != Format {
		return fmt.Errorf("the table has format %q and this program reads %s; upgrade beatsweep", format, Format)
	}
	delete(f.Meta, formatKey)
	delete(f.Meta, sealKey)
	for i, described := range schema.children(schemaFields) {
		own := field{name: described.text(fieldName), kind: Text, coded: described.has(fieldDictionary)}
		switch code := described.GetByteSlot(slot(fieldType), 0); {
		case own.coded:
			own.dictionary = described.child(fieldDictionary).number(dictionaryID)
		case code == typeInt:
			own.kind = Integer
		case code == typeFloat:
			own.kind = Float
		}
		f.fields = append(f.fields, own)
		if _, taken := f.byName[own.name]; !taken {
			f.byName[own.name] = i
		}
	}
	return nil
}

// readMessage returns the header of the message at a block of the footer, and where its body starts.
func (f *File) readMessage(block []byte) (header node, body int64, err error) {
	offset, length := flatbuffers.GetInt64(block), int64(flatbuffers.GetInt32(block[8:]))
	data, err := f.content.Slice(offset, length)
	if err != nil {
		return node{}, 0, err
	}
	return rootOf(data[prefixBytes:]).child(messageHeader), offset + length, nil
}

func buffersOf(batch node, body int64) (buffers []buffer) {
	for _, described := range batch.structs(batchBuffers, bufferBytes) {
		buffers = append(buffers, buffer{body + flatbuffers.GetInt64(described), flatbuffers.GetInt64(described[8:])})
	}
	return buffers
}

func (f *File) readDictionary(block []byte) error {
	header, body, err := f.readMessage(block)
	if err != nil {
		return err
	}
	data := header.child(dictionaryData)
	buffers := buffersOf(data, body)
	for i := range f.fields {
		if own := &f.fields[i]; own.coded && own.dictionary == header.number(dictionaryID) {
			own.offsets = buffer{buffers[1].offset, 4 * (data.number(batchLength) + 1)}
			own.texts = buffers[2]
		}
	}
	return nil
}

func (f *File) readBatch(block []byte) error {
	header, body, err := f.readMessage(block)
	if err != nil {
		return err
	}
	b := batch{first: f.rows, rows: int(header.number(batchLength))}
	buffers := buffersOf(header, body)
	for _, own := range f.fields {
		// Each column has a validity bitmap and values; plain text has offsets as well.
		b.values = append(b.values, buffers[1].offset)
		buffers = buffers[2:]
		if own.kind == Text && !own.coded {
			buffers = buffers[1:]
		}
	}
	f.batches = append(f.batches, b)
	f.rows += b.rows
	return nil
}

// node is a table of a flatbuffer.
type node struct{ flatbuffers.Table }

func rootOf(data []byte) node {
	return node{flatbuffers.Table{Bytes: data, Pos: flatbuffers.GetUOffsetT(data)}}
}

func slot(number int) flatbuffers.VOffsetT { return flatbuffers.VOffsetT(4 + 2*number) }

func (n node) place(number int) flatbuffers.UOffsetT {
	return flatbuffers.UOffsetT(n.Offset(slot(number)))
}

func (n node) has(number int) bool { return n.place(number) != 0 }

func (n node) number(number int) int64 { return n.GetInt64Slot(slot(number), 0) }

func (n node) text(number int) string {
	if !n.has(number) {
		return ""
	}
	return string(n.ByteVector(n.Pos + n.place(number)))
}

func (n node) follow(at flatbuffers.UOffsetT) node {
	return node{flatbuffers.Table{Bytes: n.Bytes, Pos: n.Indirect(at)}}
}

func (n node) child(number int) node { return n.follow(n.Pos + n.place(number)) }

// elements returns where each element of a vector starts.
func (n node) elements(number, size int) (starts []flatbuffers.UOffsetT) {
	if !n.has(number) {
		return nil
	}
	first := n.Vector(n.place(number))
	for i := range n.VectorLen(n.place(number)) {
		starts = append(starts, first+flatbuffers.UOffsetT(i*size))
	}
	return starts
}

func (n node) children(number int) (all []node) {
	for _, at := range n.elements(number, flatbuffers.SizeUOffsetT) {
		all = append(all, n.follow(at))
	}
	return all
}

func (n node) structs(number, size int) (all [][]byte) {
	for _, at := range n.elements(number, size) {
		all = append(all, n.Bytes[at:][:size])
	}
	return all
}
