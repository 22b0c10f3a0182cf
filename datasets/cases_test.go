package datasets_test

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/beatsweep/beatsweep/datasets"
	"github.com/beatsweep/beatsweep/features"
	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/testenv"
)

// The files of these tests follow real exports and public bug reports. The right values come with them.

func caseFolder(t *testing.T, dir string) fs.FS { return os.DirFS(testenv.Data(t, "cases/"+dir)) }

// inspectCase adds to a report the number of beats that are detected, as "detected".
func inspectCase(t *testing.T, file string, how datasets.Source) (map[string]any, error) {
	fsys := caseFolder(t, path.Dir(file))
	e, err := datasets.Describe(fsys, path.Base(file), how)
	if err != nil {
		return nil, err
	}
	report, err := datasets.Inspect(fsys, e)
	if err != nil || report["samples"] == nil {
		return report, err
	}
	r, err := datasets.Read(fsys, e)
	testenv.Must(t, err)
	_, beats, err := features.Beats(t.Context(), r, features.Preprocess{})
	report["detected"] = len(beats)
	return report, err
}

// near is a number that is known to within a tolerance.
type near struct{ value, tolerance float64 }

func matches(got, want any) bool {
	switch want := want.(type) {
	case near:
		number, ok := got.(float64)
		return ok && math.Abs(number-want.value) <= want.tolerance
	case []string: // parts of the notes
		return !slices.ContainsFunc(want, func(part string) bool { return !strings.Contains(fmt.Sprint(got), part) })
	}
	return fmt.Sprint(got) == fmt.Sprint(want)
}

func TestFilesThatWereMisreadOrRefused(t *testing.T) {
	type facts = map[string]any
	mean := func(ms float64) near { return near{ms, 0.05} }
	unused := facts{"samples": 15000, "detected": 71, "notes": []string{"damaged"}}
	for _, c := range []struct {
		file string
		how  datasets.Reading
		want facts
	}{
		{"sample-numbers-as-ms/118e24_ann.csv", datasets.Reading{Rate: 360}, facts{"mean_rr_ms": mean(717.6)}},
		{"sample-numbers-as-ms/R_00014.mat", datasets.Reading{Rate: 500}, facts{"mean_rr_ms": mean(754.7)}},
		{"polar-ecg-times-ignored/ecglogger.csv", datasets.Reading{}, facts{"rate": near{130.17, 0.005}, "samples": 5850}},
		{
			"polar-ecg-times-ignored/ecglogger.csv", datasets.Reading{Rate: 250},
			facts{"rate": near{130.17, 0.005}, "notes": []string{"250 Hz was not used"}},
		},
		{
			"polar-ecg-rr-column/ecglogger.csv", datasets.Reading{Column: "rr"},
			facts{"intervals": 64, "gaps": nil, "duration_s": near{45, 1}},
		},
		{file: "rr-two-in-a-cell/ble_rest_jitter.csv", want: facts{"intervals": 300, "mean_rr_ms": mean(848.79), "gaps": nil}},
		{file: "rr-1024ths/rr_1024.csv", want: facts{"mean_rr_ms": mean(800.35)}},
		{file: "units-row-hides-header/labchart.txt", want: facts{"lead": "ECG", "rate": 500, "units": "mV"}},
		{file: "opensignals-channels/opensignals.txt", want: facts{"lead": "A3", "rate": 100, "samples": 6000, "detected": 71}},
		{file: "biopac-text/biopac.txt", want: facts{"lead": "ECG100C", "rate": 500, "samples": 5991}},
		{file: "annotation-text-non-beats/rdann.csv", want: facts{"beats": 646, "mean_rr_ms": mean(929.79)}},
		{file: "annotation-text-non-beats/rdann.txt", want: facts{"beats": 646, "mean_rr_ms": mean(929.79)}},
		{file: "edf-record-count/e_short.edf", want: facts{"samples": 14500, "notes": []string{"shorter than its header"}}},
		{file: "edf-record-count/e_long.edf", want: facts{"samples": 15000, "notes": []string{"longer than its header"}}},
		{file: "edf-unused-channel/e_bad_other_min.edf", want: unused},
		{file: "edf-unused-channel/e_blank_channel.edf", want: unused},
		{file: "bdf/e_bdf.bdf", want: facts{"format": "bdf", "rate": 250, "samples": 15000, "detected": 71}},
		{file: "bdf/e_bdf_named.edf", want: facts{"format": "bdf", "rate": 250, "samples": 15000}},
		{file: "bdf/e_ok.rec", want: facts{"format": "edf", "rate": 250, "samples": 15000}},
		{file: "ishne/holter.ecg", want: facts{"lead": "II", "rate": 250, "samples": 7500}},
		{file: "alivecor-atc/kardia.atc", want: facts{"rate": 300, "samples": 9000}},
		{file: "garmin-fit/hrv.fit", want: facts{"intervals": 300, "mean_rr_ms": mean(794.72)}},
		{file: "npy/SampleNNISeriesShort.npy", want: facts{"intervals": 337, "mean_rr_ms": mean(888.96)}},
		{file: "dicom-aecg/aecg.xml", want: facts{"lead": "II", "rate": 250, "samples": 7500}},
		{file: "polar-ppi/ppi.txt", want: facts{"intervals": 442, "mean_rr_ms": mean(1154.57)}},
		{file: "kubios-report/kubios_report.csv", want: facts{"intervals": 300, "mean_rr_ms": mean(800.35)}},
		{file: "watch-signal-in-one-cell/withings_signal.csv", want: facts{"rate": 300, "samples": 9000}},
		{file: "watch-signal-in-one-cell/fitbit.csv", want: facts{"rate": 250, "samples": 7500}},
		{file: "ecg-one-bad-time/ecg_blank.csv", want: facts{"rate": 250, "samples": 1500}},
		{file: "wfdb-ecg-annotator/nsr/nsr001.hea", want: facts{"beat_file": "nsr001.ecg", "notes": []string{".ecg"}}},
		{file: "wfdb-folder-in-name/w_dir.hea", want: facts{"rate": 250, "samples": 15000}},
		{file: "flat-stretch-one-interval/leadoff.hea", want: facts{"notes": []string{"a lead is off"}}},
	} {
		t.Run(c.file, func(t *testing.T) {
			report, err := inspectCase(t, c.file, datasets.Source{Reading: c.how})
			testenv.Must(t, err)
			for name, want := range c.want {
				if !matches(report[name], want) {
					t.Errorf("%s is %v, want %v", name, report[name], want)
				}
			}
		})
	}
}

func TestFilesThatMustBeRefused(t *testing.T) {
	for file, want := range map[string][]string{
		"eeg-read-as-ecg/short_psg.edf":       {"no ECG", "EEG Fpz-Cz", "--lead"},
		"sample-numbers-as-ms/118e24_ann.csv": {"counts of samples", "--rate"},
		"sample-numbers-as-ms/R_00014.mat":    {"counts of samples", "--rate"},
		"dicom-aecg/ecg.dcm":                  {"DICOM", "pydicom"},
		"hdf5/record_000_rr_00.h5":            {"HDF5", "h5py"},
		"hdf5/v73.mat":                        {"HDF5", "save -v7"},
	} {
		if _, err := inspectCase(t, file, datasets.Source{}); !fault.IsInput(err) || !matches(err, want) {
			t.Errorf("%s: got %v, want %q", file, err, want)
		}
	}
}

// extractCase returns the rows of each record of a folder.
func extractCase(t *testing.T, dir string, s datasets.Source, windows features.Windows) map[*datasets.Entry]*features.Rows {
	fsys := caseFolder(t, dir)
	s.Path = "."
	cohort, err := datasets.List(fsys, s, false)
	testenv.Must(t, err)
	all := map[*datasets.Entry]*features.Rows{}
	for _, e := range cohort.Entries {
		r, err := datasets.Read(fsys, e)
		testenv.Must(t, err)
		all[&e], err = features.Extract(t.Context(), r, features.Config{Windows: windows, Features: []string{"rmssd"}})
		testenv.Must(t, err)
	}
	return all
}

func TestLabelsOfFoldersAsTheyCome(t *testing.T) {
	const ptbxl, challenge = "ptbxl-sheet/ptbxl", "cinc2021-header-labels/cinc"
	whole, short := features.Windows{Whole: true}, features.Windows{Seconds: 10}
	named := datasets.Source{
		Labels: "ptbxl_database.csv", Columns: datasets.Columns{File: "filename_hr", Label: "scp_codes"},
	}.WithPositive("AFIB")
	for _, c := range []struct {
		dir     string
		s       datasets.Source
		windows features.Windows
		want    string
	}{
		{"icentia-closed-rhythm/icentia", datasets.Source{}, short, "map[AF:6 non-AF:6]"},
		{ptbxl, named, whole, "map[AFIB:6 non-AFIB:6]"},
		{ptbxl, datasets.Source{}, whole, "map[AF:6 non-AF:6]"},
		{challenge, datasets.Source{}.WithPositive("164889003"), whole, "map[non-164889003:1]"},
		{challenge, datasets.Source{}.WithPositive("426177001"), whole, "map[426177001:1]"},
	} {
		counts := map[string]int{}
		for _, rows := range extractCase(t, c.dir, c.s, c.windows) {
			for _, label := range rows.Labels {
				counts[label]++
			}
		}
		if got := fmt.Sprint(counts); got != c.want {
			t.Errorf("%s: got %s, want %s", c.dir, got, c.want)
		}
	}
}

func TestCPSCKeepsItsPatientsWithoutAF(t *testing.T) {
	withAF := map[string]bool{}
	for e, rows := range extractCase(t, "cpsc2021-non-af-dropped/cpsc", datasets.Source{}, features.Windows{Seconds: 10}) {
		if len(rows.Labels) > 0 {
			withAF[e.Patient] = slices.Contains(rows.Labels, "AF")
		}
	}
	// The headers say who has AF.
	if got := fmt.Sprint(withAF); got != "map[data_101:true data_21:false data_35:false data_8:true data_92:true]" {
		t.Errorf("got %s", got)
	}
}

func TestALeadThatIsOffIsAGap(t *testing.T) {
	source := datasets.Source{Labels: "leadoff_labels.csv"}
	for _, rows := range extractCase(t, "flat-stretch-one-interval", source, features.Windows{Whole: true}) {
		if rmssd := rows.Columns[0][0]; !(rmssd < 60) {
			t.Errorf("RMSSD is %g ms", rmssd)
		}
	}
}
