package wfdb

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"github.com/mewkiz/flac"
)

// flacBits gives the sample width of the FLAC formats.
var flacBits = map[int]int{508: 8, 516: 16, 524: 24}

func openFLAC(r io.Reader) (*flac.Stream, error) {
	buffered := bufio.NewReader(r)
	// The library would parse any first block, at whatever size it claims.
	if head, _ := buffered.Peek(5); len(head) < 5 || string(head[:4]) != "fLaC" || head[4]&0x7f != 0 {
		return nil, errors.New("it does not start as a FLAC stream does")
	}
	return flac.New(buffered)
}

// flacBlocks reads one of the stream's channels.
func flacBlocks(stream *flac.Stream, channel int) blockReader {
	return func() (samples []int32, err error) {
		// The library indexes with values from the file before it checks a frame's CRC.
		defer func() {
			if cause := recover(); cause != nil {
				samples, err = nil, fmt.Errorf("damaged FLAC frame: %v", cause)
			}
		}()
		frame, err := stream.ParseNext()
		if err != nil {
			return nil, err
		}
		return frame.Subframes[channel].Samples, nil
	}
}
