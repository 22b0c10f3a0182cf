package columnar

import (
	"bufio"
	"errors"
	"os"

	"github.com/apache/arrow/go/v15/arrow/ipc"

	"github.com/beatsweep/beatsweep/internal/storage/seal"
	"github.com/beatsweep/beatsweep/internal/storage/spool"
)

// BatchBytes is about the size of one batch of SealBatches.
const BatchBytes = 8 << 20

// Batcher returns the rows of a table from one up to another.
// Every batch has the same columns, levels and Meta.
type Batcher func(from, to int) (*Table, error)

// SealBatches is Seal for a table that need not fit in memory. One of several batches goes to a temporary file.
func SealBatches(rows, columns int, next Batcher) (*spool.Content, error) {
	batchRows := max(256, BatchBytes/8/max(columns, 1))
	if rows <= batchRows {
		table, err := next(0, rows)
		if err != nil {
			return nil, err
		}
		data, err := table.Seal()
		return spool.InMemory(data), err
	}
	file, err := spool.TempFile()
	if err != nil {
		return nil, err
	}
	size, err := writeBatches(file, rows, batchRows, next)
	if err == nil {
		err = seal.ApplyToFile(file, size)
	}
	if err != nil {
		file.Close()
		return nil, err
	}
	return spool.OnDisk(file, size), nil
}

func writeBatches(file *os.File, rows, batchRows int, next Batcher) (size int64, err error) {
	buffered := bufio.NewWriterSize(file, 32<<10)
	out := &positioned{w: buffered}
	var writer *ipc.FileWriter
	shared := dictionaries{}
	for from := 0; from < rows; from += batchRows {
		table, err := next(from, min(from+batchRows, rows))
		if err != nil {
			return 0, err
		}
		record := table.sealedRecord(shared)
		if writer == nil {
			if writer, err = ipc.NewFileWriter(out, ipc.WithSchema(record.Schema())); err != nil {
				return 0, err
			}
		}
		if err := writer.Write(record); err != nil {
			return 0, err
		}
	}
	err = errors.Join(writer.Close(), buffered.Flush())
	return out.at, err
}

// Slice returns a view of the rows from one up to another.
func (c *Column) Slice(from, to int) *Column {
	view := &Column{Name: c.Name, Kind: c.Kind, Levels: c.Levels}
	switch c.Kind {
	case Float:
		view.Floats = c.Floats[from:to]
	case Integer:
		view.Ints = c.Ints[from:to]
	case Text:
		view.Codes = c.Codes[from:to]
	}
	return view
}
