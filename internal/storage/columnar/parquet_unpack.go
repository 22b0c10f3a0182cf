package columnar

import (
	"bytes"
	"compress/gzip"
	"context"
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

// unpackParquet returns the same file without compression, having checked every size that it declares.
// Left to itself, parquet-go allocates whatever is declared, and loses the contents of LZ4 pages that shrank little.
func unpackParquet(ctx context.Context, data []byte) ([]byte, error) {
	metadata, err := readFooter(data)
	if err != nil {
		return nil, err
	}
	decoder, err := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true))
	if err != nil {
		return nil, err
	}
	defer decoder.Close()
	u := &unpacker{out: []byte(parquetMagic), bounds: boundsOf(data), zstd: decoder}
	metadata.RowGroups = slices.DeleteFunc(metadata.RowGroups, func(g format.RowGroup) bool { return g.NumRows == 0 })
	for _, group := range metadata.RowGroups {
		u.bounds.require(group.NumRows, len(group.Columns))
		for i := range group.Columns {
			chunk := &group.Columns[i].MetaData
			if err := u.chunk(data, chunk); err != nil {
				return nil, fmt.Errorf("column %q: %w", chunk.PathInSchema, err)
			}
			if err := ctx.Err(); err != nil {
				return nil, err
			}
		}
	}
	footer, err := thrift.Marshal(new(thrift.CompactProtocol), metadata)
	u.out = append(u.out, footer...)
	u.out = binary.LittleEndian.AppendUint32(u.out, uint32(len(footer)))
	return append(u.out, parquetMagic...), err
}

func readFooter(data []byte) (*format.FileMetaData, error) {
	end := len(data) - 4 - len(parquetMagic)
	if end < len(parquetMagic) || !bytes.HasSuffix(data, []byte(parquetMagic)) {
		return nil, errors.New("it does not end as a Parquet file does")
	}
	size := int(binary.LittleEndian.Uint32(data[end:]))
	if size > end {
		return nil, errDeclaredSize
	}
	metadata := new(format.FileMetaData)
	_, err := decodeThrift(data[end-size:end], metadata)
	return metadata, err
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

type unpacker struct {
	out    []byte
	values int64 // in the pages so far
	bounds bounds
	zstd   *zstd.Decoder
}

// chunk copies the pages of a column chunk, and points its description at the copy.
func (u *unpacker) chunk(data []byte, chunk *format.ColumnMetaData) error {
	from := chunk.DataPageOffset
	if chunk.DictionaryPageOffset != 0 {
		from = chunk.DictionaryPageOffset
	}
	if from < 0 || from > int64(len(data)) || chunk.TotalCompressedSize < 0 {
		return errDeclaredSize
	}
	pages, start := data[from:], len(u.out)
	pages = pages[:min(chunk.TotalCompressedSize, int64(len(pages)))]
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
	chunk.Codec, chunk.TotalCompressedSize = format.Uncompressed, int64(len(u.out)-start)
	chunk.DictionaryPageOffset, chunk.DataPageOffset = 0, int64(start)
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
	u.bounds.require(max(u.values, int64(len(u.out)+size)/8, int64(header.DictionaryPageHeader.V.NumValues)), 1)
	if v2.IsCompressed.Valid && !v2.IsCompressed.V || size == levels {
		codec, body = format.Uncompressed, body[:min(size, len(body))]
	}
	header.CompressedPageSize, header.CRC = header.UncompressedPageSize, 0
	encoded, err := thrift.Marshal(new(thrift.CompactProtocol), &header)
	if err != nil {
		return err
	}
	contents := make([]byte, size)
	copy(contents, body[:levels])
	n, err := u.decompress(codec, contents[levels:], body[levels:])
	if err != nil {
		return err
	}
	if n != size-levels {
		return errDeclaredSize
	}
	u.out = append(append(u.out, encoded...), contents...)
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
