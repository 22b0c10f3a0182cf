package datasets

import (
	"fmt"

	"github.com/beatsweep/beatsweep/datasets/internal/aecg"
	"github.com/beatsweep/beatsweep/internal/reading/plausible"
)

// Most files that end in .xml are no recordings, so this format is known only by its contents.
var aecgFormat = held("hl7_aecg", nil, aecg.Is, parseAECG)

func parseAECG(data []byte) (channels []channel, notes []string, err error) {
	leads, series, err := aecg.Parse(data)
	if err != nil {
		return nil, nil, fmt.Errorf("%w; export it again as HL7 aECG", err)
	}
	if series > 1 {
		notes = []string{"it has several rhythm series, of which the first was read"}
	}
	for _, lead := range leads {
		channels = append(channels, heldChannel(lead.Name, plausible.ECG, "mV", lead.Rate, lead.Samples))
	}
	return channels, notes, nil
}
