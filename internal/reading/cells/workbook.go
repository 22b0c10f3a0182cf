package cells

import (
	"archive/zip"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/beatsweep/beatsweep/internal/reading/textfile"
)

const (
	maxWorkbookBytes = 256 << 20
	maxUnzippedBytes = 2 << 30
	// A larger worksheet is unzipped to a temporary file.
	maxHeldPartBytes = 256 << 20
)

func openWorkbook(r io.Reader, wanted func([]Row) bool) (g *Grid, err error) {
	defer recoverDamage(&err)
	book, err := loadWorkbook(r)
	if err != nil {
		return nil, err
	}
	chosen := &Grid{next: func() (int, [][]byte, error) { return 0, nil, io.EOF }}
	var opened []*excelize.Rows
	release := func() {
		for _, rows := range opened {
			rows.Close()
		}
		book.Close()
	}
	for _, name := range book.GetSheetList() {
		stored, err1 := book.Rows(name)
		shown, err2 := book.Rows(name)
		if visible, _ := book.GetSheetVisible(name); err1 != nil || err2 != nil {
			continue // a chart
		} else if opened = append(opened, stored, shown); !visible {
			continue
		}
		g := &Grid{next: (&worksheet{stored: stored, shown: shown}).next}
		if err := g.fillHead(); err != nil {
			release()
			return nil, fmt.Errorf("worksheet %s: %w", name, err)
		}
		if len(g.Head) > 0 && (wanted == nil || wanted(g.Head)) {
			chosen = g
			break
		} else if len(chosen.Head) == 0 {
			chosen = g
		}
	}
	chosen.close = release
	return chosen, nil
}

func loadWorkbook(r io.Reader) (*excelize.File, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxWorkbookBytes+1))
	if err != nil {
		return nil, err
	} else if len(data) > maxWorkbookBytes {
		return nil, fmt.Errorf("it is over the limit of %d MB for a workbook; save it as CSV", maxWorkbookBytes>>20)
	}
	const advice = "it is not a sound xlsx workbook (%w); save it as xlsx or CSV"
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, fmt.Errorf(advice, err)
	}
	if err := checkWorkbookSizes(archive, int64(len(data))); err != nil {
		return nil, err
	}
	limits := excelize.Options{UnzipSizeLimit: maxUnzippedBytes, UnzipXMLSizeLimit: maxHeldPartBytes}
	book, err := excelize.OpenReader(bytes.NewReader(data), limits)
	if err == nil && book.SheetCount == 0 {
		err = errors.Join(errors.New("no worksheets"), book.Close())
	}
	if err != nil {
		return nil, fmt.Errorf(advice, err)
	}
	return book, nil
}

// WorkbookBytes is about the most memory that reading a workbook takes. It is 0 for one that Open refuses by its sizes.
func WorkbookBytes(file *io.SectionReader) int64 {
	const (
		// The file is read whole twice, and each part once, into buffers that outgrow themselves.
		perFileByte, perPartByte = 4, 3
		// The shared texts, styles and the like are also parsed whole.
		perParsedByte = 8
	)
	archive, err := zip.NewReader(file, file.Size())
	if err != nil || checkWorkbookSizes(archive, file.Size()) != nil || file.Size() > maxWorkbookBytes {
		return 0
	}
	held := perFileByte * file.Size()
	for _, part := range archive.File {
		size, name := int64(part.UncompressedSize64), strings.ToLower(part.Name)
		isSheet := strings.HasPrefix(name, "xl/worksheets/sheet")
		isTexts := name == "xl/sharedstrings.xml"
		switch {
		case size > maxHeldPartBytes && isSheet:
		case size > maxHeldPartBytes && isTexts:
			held += size // an index of them
		case isTexts || name == "xl/styles.xml" || name == "xl/calcchain.xml":
			held += perParsedByte * size
		default:
			held += perPartByte * size
		}
	}
	return held
}

func checkWorkbookSizes(archive *zip.Reader, packed int64) error {
	var unzipped int64
	for _, part := range archive.File { // package zip holds each part to the size that it declares
		unzipped += int64(min(part.UncompressedSize64, maxUnzippedBytes+1))
	}
	return textfile.CheckUnpacked(packed, unzipped, maxUnzippedBytes)
}

// recoverDamage exists because excelize panics on some damaged files.
func recoverDamage(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("the workbook is damaged (%v); save it again", cause)
	}
}

// worksheet reads each row twice: a stored number has all its digits, but only
// its display tells a time from a number, or the id 007 from 7.
type worksheet struct {
	stored, shown *excelize.Rows
	line          int
}

func (w *worksheet) next() (line int, cells [][]byte, err error) {
	defer recoverDamage(&err)
	if !w.stored.Next() || !w.shown.Next() {
		return 0, nil, cmp.Or(w.stored.Error(), io.EOF)
	}
	if w.line++; w.line > excelize.TotalRows {
		return 0, nil, fmt.Errorf("it is over the limit of %d rows in a worksheet", excelize.TotalRows)
	}
	stored, err1 := w.stored.Columns(excelize.Options{RawCellValue: true})
	shown, err2 := w.shown.Columns()
	for i, value := range stored {
		if i < len(shown) {
			value = meant(value, shown[i])
		}
		cells = append(cells, trim([]byte(value)))
	}
	return w.line, cells, cmp.Or(err1, err2)
}

var (
	shownPadded = regexp.MustCompile(`^\pL*-?0\d+$`)
	shownDate   = regexp.MustCompile(`^\w+[-/.]\w+[-/.]\d+|^\d+[-/ ]\pL{3}|^\pL{3,}[-/ ]\d+`)
)

func meant(stored, shown string) string {
	if stored == shown {
		return stored
	}
	number, err := strconv.ParseFloat(stored, 64)
	switch {
	case err != nil:
		return stored
	case shown == "TRUE" || shown == "FALSE" || number == math.Trunc(number) && shownPadded.MatchString(shown):
		return shown
	case strings.Contains(shown, ":") && number >= 0 && number < 366:
		d := time.Duration(math.Round(number*86400e3)) * time.Millisecond
		return fmt.Sprintf("%d:%02d:%06.3f", d/time.Hour, d%time.Hour/time.Minute, (d % time.Minute).Seconds())
	case strings.Contains(shown, ":") || shownDate.MatchString(shown):
		if date, err := excelize.ExcelDateToTime(number, false); err == nil {
			return strings.TrimSuffix(date.Format("2006-01-02 15:04:05.999"), " 00:00:00")
		}
		return shown
	}
	return stored
}
