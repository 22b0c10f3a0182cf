package datasets

import "github.com/beatsweep/beatsweep/internal/reading/series"

// textFormat takes whatever text no device's format recognises. Elite HRV's export, one value a line, is of this kind.
var textFormat = loose("text", textExtensions, nil, series.ReadText)
