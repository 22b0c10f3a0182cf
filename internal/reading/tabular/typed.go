package tabular

import (
	"context"
	"fmt"
	"io"
	"math"

	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/reading/cells"
	"github.com/beatsweep/beatsweep/internal/reading/hidden"
	"github.com/beatsweep/beatsweep/internal/reading/textfile"
	"github.com/beatsweep/beatsweep/internal/storage/columnar"
	"github.com/beatsweep/beatsweep/internal/storage/spool"
)

// loadTyped streams a Parquet or Arrow file into the spool.
func (t *table) loadTyped(ctx context.Context, file *textfile.File, o Options) error {
	contents, release, err := inPlace(file)
	if err != nil {
		return err
	}
	defer release()
	scan := columnar.ScanArrow
	if t.format == "parquet" {
		scan = columnar.ScanParquet
	}
	sink := &typedSink{table: t, options: o}
	if err := scan(ctx, contents, sink); err != nil {
		return err
	}
	for i, rows := range sink.rows {
		if rows != sink.rows[0] {
			return fmt.Errorf("the file is damaged: column %q has %d of %d rows", t.columns[i].name, rows, sink.rows[0])
		}
		t.rows = rows
	}
	return t.finishNumbers(0)
}

// inPlace returns contents that can be read at any offset: the file itself, or else a temporary copy.
func inPlace(file *textfile.File) (contents *io.SectionReader, release func(), err error) {
	if file.InPlace != nil {
		return file.InPlace, func() {}, nil
	}
	copied, err := spool.TempFile()
	if err != nil {
		return nil, nil, err
	}
	size, err := io.Copy(copied, file)
	if err != nil {
		copied.Close()
		return nil, nil, err
	}
	return io.NewSectionReader(copied, 0, size), func() { copied.Close() }, nil
}

// typedSink gives each piece of a column to the table, as the column's role demands.
type typedSink struct {
	table     *table
	options   Options
	rows      []int // so far, by column
	undrained int   // cells
}

func (s *typedSink) Start(names []string) (asText []bool, err error) {
	s.rows = make([]int, len(names))
	err = s.table.setColumns(names, s.options)
	return lists.Map(s.table.columns, func(c *column) bool { return c.role > ignored || c.isID }), err
}

func (s *typedSink) Add(index int, piece *columnar.Column) error {
	c, first := s.table.columns[index], s.rows[index]
	s.rows[index] += piece.Len()
	textRows := 0
	switch {
	case c.keepsText:
		textRows = piece.Len()
	case c.mayNamePeople():
		textRows = min(piece.Len(), hidden.MostRows-first)
	}
	for row := range textRows {
		c.text.AppendText(piece.Text(row))
	}
	if c.role >= ignored || c.trouble != "" {
		return nil
	}
	if row := addNumbers(&c.numbers, piece, first); row >= 0 {
		c.refuse(piece.Text(row), s.table.place(first+row))
	}
	s.undrained += piece.Len()
	if s.undrained < cellsAtOnce {
		return nil
	}
	s.undrained = 0
	return s.table.drain()
}

// addNumbers returns the first row of the piece that is neither a finite number nor missing, or -1.
func addNumbers(numbers *cells.Numbers, piece *columnar.Column, first int) (badRow int) {
	for row, v := range piece.Floats {
		if math.IsInf(v, 0) {
			return row
		}
		numbers.Append(v)
	}
	for _, v := range piece.Ints {
		numbers.Append(float64(v))
	}
	for row := range piece.Codes {
		if !numbers.Add(first+row+1, []byte(cells.Tidy(piece.Text(row)))) {
			return row
		}
	}
	return -1
}
