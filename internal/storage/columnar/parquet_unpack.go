package columnar

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

const parquetMagic = "PAR1"

var errDeclaredSize = errors.New("a size or a count is not the one declared")

// readFooter returns the file's description, without empty row groups, and the length of that.
func readFooter(file *io.SectionReader) (*format.FileMetaData, int64, error) {
	const trailerSize = int64(4 + len(parquetMagic))
	end := file.Size() - trailerSize
	trailer, err := readAt(file, end, trailerSize)
	if end < int64(len(parquetMagic)) || err == nil && !bytes.HasSuffix(trailer, []byte(parquetMagic)) {
		return nil, 0, errors.New("it does not end as a Parquet file does")
	}
	if err != nil {
		return nil, 0, err
	}
	size := int64(binary.LittleEndian.Uint32(trailer))
	footer, err := readAt(file, end-size, size)
	if err != nil {
		return nil, 0, err
	}
	metadata := new(format.FileMetaData)
	if _, err := decodeThrift(footer, metadata); err != nil {
		return nil, 0, err
	}
	metadata.RowGroups = slices.DeleteFunc(metadata.RowGroups, func(g format.RowGroup) bool { return g.NumRows == 0 })
	return metadata, size, nil
}

// countRows refuses more cells than the bounds allow.
func countRows(metadata *format.FileMetaData, bounds bounds) (rows int64) {
	for _, group := range metadata.RowGroups {
		bounds.require(group.NumRows, len(group.Columns))
		rows += group.NumRows
		bounds.require(rows, len(group.Columns))
	}
	return rows
}

// decodeThrift returns a structure's length. It skips through it first, to prove that its lists are all there.
func decodeThrift(data []byte, into any) (int, error) {
	var protocol thrift.CompactProtocol
	trial := protocol.NewReaderFromBytes(data)
	if err := thrift.NewDecoder(trial).Decode(&struct{}{}); err != nil {
		return 0, err
	}
	length := trial.BytesRead()
	return length, thrift.NewDecoder(protocol.NewReaderFromBytes(data[:length])).Decode(into)
}

// unpacker takes the compression off column chunks, and checks every size that they declare.
// Left to itself, parquet-go allocates whatever is declared, and loses the contents of LZ4 pages that shrank little.
type unpacker struct {
	file          *io.SectionReader
	out           []byte // the last chunk
	values, bytes int64  // in all pages so far
	bounds        bounds
	zstd          *zstd.Decoder
}

// chunk replaces out by the pages of a column chunk.
func (u *unpacker) chunk(chunk *format.ColumnMetaData) error {
	from := chunk.DataPageOffset
	if chunk.DictionaryPageOffset != 0 {
		from = chunk.DictionaryPageOffset
	}
	pages, err := readAt(u.file, from, min(chunk.TotalCompressedSize, u.file.Size()-from))
	if err != nil {
		return err
	}
	// Room for all pages at once saves copying them as they grow. Sound data seldom shrinks more than this.
	const likelyRatio = 20
	room := min(chunk.TotalUncompressedSize, likelyRatio*int64(len(pages)), u.bounds.bytes)
	u.out = slices.Grow(u.out[:0], int(max(room, 0)))
	for len(pages) > 0 {
		var header format.PageHeader
		length, err := decodeThrift(pages, &header)
		if err != nil {
			return err
		}
		end := length + int(header.CompressedPageSize)
		if end < length || end > len(pages) {
			return errDeclaredSize
		}
		if err := u.page(header, chunk.Codec, pages[length:end]); err != nil {
			return err
		}
		pages = pages[end:]
	}
	return nil
}

func (u *unpacker) page(header format.PageHeader, codec format.CompressionCodec, body []byte) error {
	size, v2 := int(header.UncompressedPageSize), header.DataPageHeaderV2.V
	values := max(header.DataPageHeader.V.NumValues, v2.NumValues)
	levels := int(v2.DefinitionLevelsByteLength) + int(v2.RepetitionLevelsByteLength) // these are never compressed
	if values < 0 || levels < 0 || levels > min(size, len(body)) {
		return errDeclaredSize
	}
	if header.CRC != 0 && uint32(header.CRC) != crc32.ChecksumIEEE(body) {
		return errors.New("a page does not match its checksum")
	}
	u.values += int64(values)
	u.bytes += int64(size)
	u.bounds.require(max(u.values, u.bytes/8, int64(header.DictionaryPageHeader.V.NumValues)), 1)
	if v2.IsCompressed.Valid && !v2.IsCompressed.V || size == levels {
		codec, body = format.Uncompressed, body[:min(size, len(body))]
	}
	header.CompressedPageSize, header.CRC = header.UncompressedPageSize, 0
	encoded, err := thrift.Marshal(new(thrift.CompactProtocol), &header)
	if err != nil {
		return err
	}
	u.out = append(u.out, encoded...)
	u.out = append(u.out, make([]byte, size)...)
	contents := slices.Clip(u.out[len(u.out)-size:]) // the decoders must not write past it
	copy(contents, body[:levels])
	n, err := u.decompress(codec, contents[levels:], body[levels:])
	if err != nil {
		return err
	}
	if n != size-levels {
		return errDeclaredSize
	}
	return nil
}

// decompress fills dst, and returns how much of it. It allocates little else.
func (u *unpacker) decompress(codec format.CompressionCodec, dst, packed []byte) (int, error) {
	switch codec {
	case format.Uncompressed:
		return copy(dst, packed), nil
	case format.Snappy:
		if n, err := snappy.DecodedLen(packed); err != nil || n != len(dst) {
			return 0, errDeclaredSize
		}
		contents, err := snappy.Decode(dst, packed)
		return len(contents), err
	case format.Zstd:
		contents, err := u.zstd.DecodeAll(packed, dst[:0])
		return copy(dst, contents), err
	case format.Lz4Raw:
		return lz4.UncompressBlock(packed, dst)
	case format.Lz4:
		return hadoopLZ4(dst, packed)
	case format.Brotli:
		return io.ReadFull(brotli.NewReader(bytes.NewReader(packed)), dst)
	case format.Gzip:
		r, err := gzip.NewReader(bytes.NewReader(packed))
		if err != nil {
			return 0, err
		}
		return io.ReadFull(r, dst)
	}
	return 0, fmt.Errorf("its compression, %s, is not read; choose snappy or zstd", codec)
}

// hadoopLZ4 reads what Spark calls lz4: runs that start with their unpacked size, each of blocks that start with their own.
func hadoopLZ4(dst, packed []byte) (int, error) {
	filled, runEnd := 0, 0
	for len(packed) >= 4 {
		size := int(binary.BigEndian.Uint32(packed))
		packed = packed[4:]
		if filled >= runEnd {
			runEnd = filled + size
			continue
		}
		if size > len(packed) {
			return 0, errDeclaredSize
		}
		n, err := lz4.UncompressBlock(packed[:size], dst[filled:])
		if err != nil {
			return 0, err
		}
		filled, packed = filled+n, packed[size:]
	}
	return filled, nil
}
