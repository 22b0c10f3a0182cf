package columnar

import (
	"bytes"
	"io"
)

// Sink takes in an Arrow or Parquet file piece by piece, so that the table need never be in memory.
type Sink interface {
	// Start comes first. It returns the columns whose whole numbers must come as text, which keeps all their digits.
	Start(names []string) (asText []bool, err error)
	// Add takes a column's next rows. Whole numbers come as floats in a piece that has a null.
	Add(column int, piece *Column) error
}

// pieceRows is about the most rows in a piece.
const pieceRows = 1 << 13

// Extent is what a file declares of its size.
type Extent struct {
	Rows int64
	// HeldBytes is about the most memory that a scan of the file takes at one time.
	HeldBytes int64
}

// readAt returns a part of a file. A place outside the file is a damaged header's doing.
func readAt(file *io.SectionReader, offset, length int64) ([]byte, error) {
	if offset < 0 || length < 0 || length > file.Size()-offset {
		return nil, errDeclaredSize
	}
	data := make([]byte, length)
	_, err := io.ReadFull(io.NewSectionReader(file, offset, length), data)
	return data, err
}

func inMemory(data []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
}

// pieces collects a column's rows, and hands them on whenever there are so many.
type pieces struct {
	most int
	take func(*Column) error

	blank   Column
	current *Column
	rows    int64 // handed on
	err     error // of take
}

func (p *pieces) start(name string, kind Kind) {
	p.blank = Column{Name: name, Kind: kind}
	p.current = new(p.blank)
}

// added follows each row.
func (p *pieces) added() {
	if p.current.Len() == p.most {
		p.flush()
	}
}

func (p *pieces) flush() {
	p.rows += int64(p.current.Len())
	if p.err == nil {
		p.err = p.take(p.current)
	}
	p.current = new(p.blank)
}
