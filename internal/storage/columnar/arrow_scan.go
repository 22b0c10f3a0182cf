package columnar

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"

	"github.com/beatsweep/beatsweep/internal/lists"
)

// ScanArrow is ReadArrow for a table that need not fit in memory. It holds one record batch at a time.
func ScanArrow(ctx context.Context, file *io.SectionReader, sink Sink) (err error) {
	defer recoverDamage(&err)
	batches, err := openArrow(file)
	if err != nil {
		return err
	}
	blanks := emptyTable(batches.schema).Columns
	asText, err := sink.Start(lists.Map(blanks, func(c *Column) string { return c.Name }))
	if err != nil {
		return err
	}
	for i, blank := range blanks {
		if asText[i] && blank.Kind == Integer {
			blank.Kind = Text
		}
	}
	return batches.each(func(record arrow.Record) error {
		for i, values := range record.Columns() {
			for from := 0; from < values.Len(); from += pieceRows {
				if err := ctx.Err(); err != nil {
					return err
				}
				piece := *blanks[i]
				piece.appendArray(array.NewSlice(values, int64(from), int64(min(from+pieceRows, values.Len()))))
				if err := sink.Add(i, &piece); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

// arrowBatches are the record batches of an Arrow IPC file or stream.
type arrowBatches struct {
	schema *arrow.Schema
	bounds bounds
	next   func() (arrow.Record, error) // nil after the last
}

func hasFooter(file *io.SectionReader) bool {
	start, err := readAt(file, 0, int64(len(ipc.Magic)))
	return err == nil && bytes.Equal(start, ipc.Magic)
}

func openArrow(file *io.SectionReader) (*arrowBatches, error) {
	bounds := boundsOf(file.Size())
	own := io.NewSectionReader(file, 0, file.Size()) // whose position is its own
	if !hasFooter(file) {
		stream, err := ipc.NewReader(bufio.NewReader(own), ipc.WithAllocator(bounds))
		if err != nil {
			return nil, err
		}
		next := func() (arrow.Record, error) {
			if !stream.Next() {
				return nil, stream.Err()
			}
			return stream.Record(), nil
		}
		return &arrowBatches{stream.Schema(), bounds, next}, nil
	}
	reader, err := ipc.NewFileReader(own, ipc.WithAllocator(bounds))
	if err != nil {
		return nil, err
	}
	read := 0
	next := func() (arrow.Record, error) {
		if read == reader.NumRecords() {
			return nil, nil
		}
		read++
		return reader.RecordAt(read - 1)
	}
	return &arrowBatches{reader.Schema(), bounds, next}, nil
}

func (b *arrowBatches) each(visit func(arrow.Record) error) error {
	var rows int64
	for {
		record, err := b.next()
		if err != nil || record == nil {
			return err
		}
		rows += record.NumRows()
		b.bounds.require(rows, b.schema.NumFields())
		for i, values := range record.Columns() {
			if int64(values.Len()) != record.NumRows() {
				return fmt.Errorf("the file is damaged: column %q has %d of %d rows",
					record.ColumnName(i), values.Len(), record.NumRows())
			}
		}
		if err := visit(record); err != nil {
			return err
		}
	}
}
