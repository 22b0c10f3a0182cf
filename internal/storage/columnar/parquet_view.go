package columnar

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// chunkView is the file that parquet-go gets to read. Its footer puts every column chunk, without compression, in the
// same place, and that place shows whichever chunk was unpacked last. So only one is ever in memory.
type chunkView struct {
	chunk []byte
	tail  []byte // the footer, its length and the magic
}

const (
	chunkStart = int64(len(parquetMagic))
	tailStart  = chunkStart + 2*maxUnpacked
)

func newChunkView(metadata format.FileMetaData) (*chunkView, error) {
	metadata.RowGroups = slices.Clone(metadata.RowGroups)
	for g := range metadata.RowGroups {
		group := &metadata.RowGroups[g]
		group.Columns = slices.Clone(group.Columns)
		for i := range group.Columns {
			chunk := &group.Columns[i].MetaData
			chunk.Codec, chunk.TotalCompressedSize = format.Uncompressed, tailStart-chunkStart
			chunk.DictionaryPageOffset, chunk.DataPageOffset = 0, chunkStart
		}
	}
	footer, err := thrift.Marshal(new(thrift.CompactProtocol), &metadata)
	tail := binary.LittleEndian.AppendUint32(footer, uint32(len(footer)))
	return &chunkView{tail: append(tail, parquetMagic...)}, err
}

func (v *chunkView) size() int64 { return tailStart + int64(len(v.tail)) }

// ReadAt gives io.EOF at the end of the chunk, which is how parquet-go learns that it has no more pages.
func (v *chunkView) ReadAt(into []byte, offset int64) (int, error) {
	part, start := []byte(parquetMagic), int64(0)
	switch {
	case offset >= tailStart:
		part, start = v.tail, tailStart
	case offset >= chunkStart:
		part, start = v.chunk, chunkStart
	}
	return bytes.NewReader(part).ReadAt(into, offset-start)
}
