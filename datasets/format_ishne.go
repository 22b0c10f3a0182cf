package datasets

import (
	"io/fs"

	"github.com/beatsweep/beatsweep/datasets/internal/ishne"
	"github.com/beatsweep/beatsweep/internal/reading/plausible"
)

// ISHNE files usually end in .ecg, as some text does.
var ishneFormat = format{name: "ishne", extensions: []string{".ishne"}, magic: ishne.Is, describe: offerSignal, read: readISHNE}

func readISHNE(fsys fs.FS, e Entry) (*Recording, error) {
	file, err := ishne.Load(fsys, e.File)
	if err != nil {
		return nil, err
	}
	var channels []channel
	for i, lead := range file.Leads {
		signal := &Signal{
			Lead: lead.Name, Units: "mV", Rate: file.Rate, Samples: file.Samples,
			Open: func(from int64) (SampleReader, error) { return file.Open(i, from) },
		}
		if lead.Resolution == 0 {
			signal.Units = unknownUnit
		}
		channels = append(channels, channel{lead.Name, plausible.ECG, func() (*Signal, error) { return signal, nil }})
	}
	r := &Recording{Notes: file.Notes}
	return r, r.takeSignal(e, channels)
}
