package tabular

import (
	"io/fs"

	"github.com/beatsweep/beatsweep/internal/reading/cells"
	"github.com/beatsweep/beatsweep/internal/reading/textfile"
	"github.com/beatsweep/beatsweep/internal/storage/columnar"
)

// HeldBytes estimates the memory that Stream takes beside its spool, from the sizes that a file declares, and says how
// a user could lessen it. It is 0 for upright text, and for a file whose damage is left for Stream to report.
func HeldBytes(fsys fs.FS, name string, o Options) (bytes int64, remedy string) {
	file, err := textfile.Open(fsys, name, maxBytes)
	if err != nil {
		return 0, ""
	}
	defer file.Close()
	format := typedFormat(file)
	if info, err := fs.Stat(fsys, name); err == nil && o.Transpose {
		return 3 * info.Size(), "save it with a row per sample"
	}
	if format == "" && !file.Starts("PK\x03\x04") {
		return 0, ""
	}
	contents, release, err := inPlace(file)
	if err != nil {
		return 0, ""
	}
	defer release()
	var extent columnar.Extent
	switch format {
	case "parquet":
		extent, err = columnar.MeasureParquet(contents)
		remedy = "save it in smaller row groups"
	case "arrow":
		extent, err = columnar.MeasureArrow(contents)
		remedy = "save it in smaller record batches or as Parquet"
	default:
		return cells.WorkbookBytes(contents), "save it as CSV"
	}
	if err != nil {
		return 0, ""
	}
	return extent.HeldBytes + extent.Rows*o.bytesPerRow(), remedy
}

// bytesPerRow counts the text columns, whose codes stay in memory.
func (o Options) bytesPerRow() int64 {
	const (
		perText       = 12 // a code as it grows, and once more when spellings are merged
		alwaysText    = 3  // the patient, the label and the record
		ownPatientsID = 40 // "row 1", and so on
	)
	bytes := int64(perText * (alwaysText + len(o.Categorical) + len(o.described())))
	if o.Patient == "" {
		bytes += ownPatientsID
	}
	return bytes
}
