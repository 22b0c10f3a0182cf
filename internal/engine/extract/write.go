package extract

import (
	"fmt"

	"github.com/zeebo/xxh3"

	"github.com/beatsweep/beatsweep/internal/engine/memory"
	"github.com/beatsweep/beatsweep/internal/storage/columnar"
	"github.com/beatsweep/beatsweep/internal/storage/spool"
)

// writingBytes is what making any feature file takes: the spool's share, and one batch twice over.
const writingBytes = spool.MostHeld + 2*columnar.BatchBytes

func readingNeed(what string, bytes int64, advice string) memory.Need {
	return memory.Need{What: "reading " + what, Advice: advice, Other: bytes}
}

// column is a column of a feature file on its way out: whole in memory, or numbers that may lie on disk.
type column struct {
	name    string
	whole   *columnar.Column
	numbers func(from, to int) ([]float64, error)
}

func wholeColumn(whole *columnar.Column) column { return column{name: whole.Name, whole: whole} }

func (c column) slice(from, to int) (*columnar.Column, error) {
	if c.whole != nil {
		part := c.whole.Slice(from, to)
		part.Name = c.name
		return part, nil
	}
	values, err := c.numbers(from, to)
	return columnar.Floats(c.name, values), err
}

func (c column) digest(rows int) (string, error) {
	const block = 1 << 16
	hash := xxh3.New()
	if c.whole != nil {
		fmt.Fprintf(hash, "%q", c.whole.Levels)
		_, _ = hash.Write(spool.Bytes(c.whole.Codes))
		_, _ = hash.Write(spool.Bytes(c.whole.Floats))
	}
	for from := 0; c.whole == nil && from < rows; from += block {
		values, err := c.numbers(from, min(from+block, rows))
		if err != nil {
			return "", err
		}
		_, _ = hash.Write(spool.Bytes(values))
	}
	return fmt.Sprintf("%x", hash.Sum128().Bytes()), nil
}

// seal makes a feature file of the columns from PatientColumn on, and of those that follow the features.
func seal(dataset string, columns, sides []column, notes Notes) (*spool.Content, error) {
	patients := columns[0].whole
	for _, side := range sides {
		columns = append(columns, side)
		notes.Sides = append(notes.Sides, side.name)
	}
	rows := patients.Len()
	columns = append([]column{wholeColumn(columnar.Coded("dataset", make([]int32, rows), []string{dataset}))}, columns...)
	notes.Patients = len(patients.Levels)
	for _, c := range columns {
		digest, err := c.digest(rows)
		if err != nil {
			return nil, err
		}
		notes.Digests = append(notes.Digests, digest)
	}
	meta, err := columnar.Notes(notes)
	if err != nil {
		return nil, err
	}
	return columnar.SealBatches(rows, len(columns), func(from, to int) (*columnar.Table, error) {
		batch := &columnar.Table{Meta: meta}
		for _, c := range columns {
			part, err := c.slice(from, to)
			if err != nil {
				return nil, err
			}
			batch.Columns = append(batch.Columns, part)
		}
		return batch, nil
	})
}
