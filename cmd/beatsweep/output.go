package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"text/tabwriter"
	"unicode"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/storage/columnar"
	"github.com/beatsweep/beatsweep/validation"
)

// print writes value as JSON, or calls plain with a writer that aligns tab-separated cells.
func (a *app) print(value any, plain func(out lines)) error {
	if a.json {
		encoder := json.NewEncoder(os.Stdout)
		encoder.SetEscapeHTML(false)
		encoder.SetIndent("", "  ")
		return encoder.Encode(value)
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	plain(lines{table})
	return table.Flush()
}

// lines writes text for a person.
type lines struct{ io.Writer }

func (l lines) row(cells ...any) {
	texts := make([]string, len(cells))
	for i, cell := range cells {
		texts[i] = strings.Join(strings.Fields(printable(fmt.Sprint(cell))), " ")
	}
	fmt.Fprintln(l, strings.Join(texts, "\t"))
}

func (l lines) say(format string, args ...any) {
	fmt.Fprintln(l, printable(fmt.Sprintf(format, args...)))
}

func note(format string, args ...any) { lines{os.Stderr}.say(format, args...) }

// printable keeps users' text from steering the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

func decimals(n validation.Number) string {
	if !n.Defined() {
		return "-"
	}
	return fmt.Sprintf("%.4f", float64(n))
}

// writeFile leaves what was at path untouched unless write succeeds.
func writeFile(path string, write func(io.Writer) error) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return fault.Input("cannot write %s: %w", path, err)
	}
	staged := fmt.Sprintf("%s.%d.partial", path, os.Getpid())
	file, err := os.Create(staged)
	if err != nil {
		return fault.Input("cannot write %s: %w", path, errors.Unwrap(err))
	}
	defer os.Remove(staged)
	buffered := bufio.NewWriterSize(file, 1<<16)
	if err := errors.Join(write(buffered), buffered.Flush(), file.Close()); err != nil {
		return err
	}
	if err := os.Rename(staged, path); err != nil {
		return fault.Input("cannot write %s: %w", path, errors.Unwrap(err))
	}
	return nil
}

func writeBytes(path string, data []byte) error {
	return writeFile(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// tableWriter picks a table's format by the file's extension.
func tableWriter(file string) (func(*columnar.Table, io.Writer) error, error) {
	switch strings.ToLower(filepath.Ext(file)) {
	case ".csv":
		return (*columnar.Table).WriteCSV, nil
	case ".arrow":
		return (*columnar.Table).WriteArrow, nil
	case ".parquet":
		return (*columnar.Table).WriteParquet, nil
	}
	return nil, fault.Input("%s: end the name in .csv, .arrow or .parquet", file)
}
