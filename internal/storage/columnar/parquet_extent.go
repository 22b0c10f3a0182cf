package columnar

import "io"

// MeasureParquet tells what ScanParquet would take, from the file's footer.
func MeasureParquet(file *io.SectionReader) (extent Extent, err error) {
	const (
		// The footer is decoded twice, and parquet-go adds its own for each chunk.
		describedPerByte, describedPerChunk = 4, 2000
		textPerNested                       = 64 // a value in a list or a struct, on its way to text
	)
	defer recoverDamage(&err)
	metadata, footerBytes, err := readFooter(file)
	if err != nil {
		return Extent{}, damagedParquet(err)
	}
	bounds := boundsOf(file.Size())
	bounded := func(declared int64) int64 { return max(0, min(declared, bounds.bytes)) }
	described := describedPerByte * footerBytes
	var largest int64
	for _, group := range metadata.RowGroups {
		nested := map[string]int64{} // by field
		for _, column := range group.Columns {
			chunk := column.MetaData
			// A chunk may be one page, of which parquet-go makes a copy and then the values.
			values, unpacked := bounded(chunk.NumValues), bounded(chunk.TotalUncompressedSize)
			held := bounded(chunk.TotalCompressedSize) + 2*unpacked + 8*values
			if len(chunk.PathInSchema) > 1 || chunk.NumValues != group.NumRows {
				field := chunk.PathInSchema[0]
				nested[field] += unpacked + textPerNested*values
				held += nested[field]
			}
			largest = max(largest, held)
			described += describedPerChunk
		}
	}
	return Extent{Rows: countRows(metadata, bounds), HeldBytes: described + largest}, nil
}
