package datasets

import (
	"fmt"

	"github.com/beatsweep/beatsweep/datasets/internal/atc"
	"github.com/beatsweep/beatsweep/internal/reading/plausible"
)

var atcFormat = held("alivecor_atc", []string{".atc"}, atc.Is, parseATC)

func parseATC(data []byte) (channels []channel, notes []string, err error) {
	file, err := atc.Parse(data)
	if err != nil {
		return nil, nil, fmt.Errorf("%w; export or copy the file again", err)
	}
	for _, lead := range file.Leads {
		channels = append(channels, heldChannel(lead.Name, plausible.ECG, "mV", file.Rate, lead.Samples))
	}
	return channels, nil, nil
}
