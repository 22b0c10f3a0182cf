package datasets

import (
	"bytes"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/internal/fault"
)

// foreign is a format that is known but not read.
type foreign struct {
	name string
	// magic lies at an offset. Without one, only the extensions tell.
	magic      string
	offset     int
	extensions string
	advice     string
	// recording is true if such a file in a folder of recordings is likely to be one too.
	recording bool
}

const (
	viaBioSig  = "convert it to EDF with BioSig: save2gdf -f=EDF FILE OUT.edf"
	tablesOnly = "that is for tables of features; save a recording as CSV"
	fromTheApp = "export the samples from the device's app, as CSV or EDF"
)

var foreignFormats = []foreign{
	{
		name: "DICOM", magic: "DICM", offset: 128, extensions: ".dcm .dicom", recording: true,
		advice: "convert it in Python: numpy.savez('OUT.npz', ecg=d.waveform_array(0), " +
			"fs=float(d.WaveformSequence[0].SamplingFrequency)) with d = pydicom.dcmread(FILE)",
	},
	{
		name: "HDF5", magic: "\x89HDF\r\n\x1a\n", extensions: ".h5 .hdf5 .hdf .nwb", recording: true,
		advice: "convert it in Python: numpy.save('OUT.npy', h5py.File(FILE)['NAME'][:])",
	},
	{name: "SCP-ECG", magic: "SCPECG", offset: 16, extensions: ".scp", recording: true, advice: viaBioSig},
	{name: "GDF", magic: "GDF 2.", extensions: ".gdf", recording: true, advice: viaBioSig},
	{name: "MFER", magic: "@ MFR", extensions: ".mwf", recording: true, advice: viaBioSig},
	{name: "BrainVision", magic: "Brain Vision Data Exchange", extensions: ".vhdr", recording: true, advice: viaBioSig},
	{name: "Biopac AcqKnowledge", extensions: ".acq", recording: true, advice: "save it from AcqKnowledge as text or EDF"},
	{name: "LabChart", extensions: ".adicht", recording: true, advice: "export it from LabChart as text"},
	{name: "XDF", magic: "XDF:", extensions: ".xdf", recording: true, advice: "convert it with pyxdf and numpy.save"},
	{name: "WAV", magic: "WAVEfmt", offset: 8, extensions: ".wav", recording: true, advice: "convert it with WFDB's wav2mit"},
	{name: "Octave text", magic: "# Created by Octave", recording: true, advice: "save it again with save -v7"},
	{name: "Python pickle", extensions: ".pkl .pickle", advice: "load it in Python, and save the recording with numpy.save"},
	{name: "Parquet", magic: "PAR1", advice: tablesOnly},
	{name: "Arrow", magic: "ARROW1", advice: tablesOnly},
	{name: "Arrow", magic: "\xff\xff\xff\xff", extensions: ".arrow .feather", advice: tablesOnly},
	{name: "SQLite", magic: "SQLite format 3\x00", advice: "export the recording's table as CSV"},
	{name: "PDF", magic: "%PDF-", advice: fromTheApp},
	{name: "an image", extensions: ".png .jpg .jpeg .tif .tiff", advice: fromTheApp},
	{name: "an archive", extensions: ".zip .7z .rar .tar .tgz .xz .bz2", advice: "unpack it"},
	{name: "XML other than HL7 aECG", magic: "<?xml", extensions: ".xml .tcx", advice: "export it as HL7 aECG, EDF or CSV"},
	{name: "JSON", extensions: ".json .jsonl", advice: "write its intervals or samples as a column of a CSV file"},
}

// foreignOf goes by a file's first bytes, and then by its name. It returns nil for others.
func foreignOf(file string, start []byte) *foreign {
	at := slices.IndexFunc(foreignFormats, func(f foreign) bool {
		return f.magic != "" && len(start) > f.offset && bytes.HasPrefix(start[f.offset:], []byte(f.magic))
	})
	if at < 0 {
		at = slices.IndexFunc(foreignFormats, func(f foreign) bool {
			return slices.Contains(strings.Fields(f.extensions), strings.ToLower(path.Ext(file)))
		})
	}
	if at < 0 {
		return nil
	}
	return &foreignFormats[at]
}

func (f *foreign) refusal(file string) error {
	return fault.Input("%s is %s, which is not read as a recording; %s", file, f.name, f.advice)
}

// foreignFormat stands for a file whose extension promises a recording, so that Read can say what it is instead.
var foreignFormat = format{
	name: "unread", loose: true, describe: offerSignal,
	read: func(fsys fs.FS, e Entry) (*Recording, error) {
		if f := foreignOf(e.File, firstBytes(fsys, e.File)); f != nil {
			return nil, f.refusal(e.File)
		}
		return nil, fault.Input("%s has changed since it was listed; try again", e.File)
	},
}
