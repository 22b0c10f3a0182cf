package datasets

import (
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/datasets/internal/matlab"
	"github.com/beatsweep/beatsweep/datasets/internal/numpy"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/reading/cells"
	"github.com/beatsweep/beatsweep/internal/reading/series"
	"github.com/beatsweep/beatsweep/internal/reading/textfile"
)

// MATLAB and NumPy files both hold named vectors and matrices.
var (
	matlabFormat = loose("matlab", []string{".mat"}, nil, parseMatlab).knownBy(matlab.Is)
	numpyFormat  = loose("numpy", []string{".npy", ".npz"}, nil, parseNumPy).knownBy(numpy.Is)

	rateVariable = regexp.MustCompile(`^(ecg)?(fs|sr|sfreq|srate|fsamp(le)?|freq|rate|(sampl(e|ing)|samp)(rate|freq|frequency))(hz|ecg)?$`)
)

func parseMatlab(file *textfile.File, s series.Settings) (*series.File, error) {
	data, err := io.ReadAll(file)
	if err != nil {
		return nil, err
	}
	variables, err := matlab.Parse(data)
	if err != nil {
		return nil, err
	}
	return columnsOf(variables, s)
}

func parseNumPy(file *textfile.File, s series.Settings) (*series.File, error) {
	data, err := io.ReadAll(file)
	if err != nil {
		return nil, err
	}
	arrays, err := numpy.Parse(data)
	if err != nil {
		return nil, err
	}
	return columnsOf(lists.Map(arrays, func(a numpy.Array) matlab.Variable { return matlab.Variable(a) }), s)
}

func columnsOf(variables []matlab.Variable, s series.Settings) (*series.File, error) {
	f := &series.File{}
	for _, v := range variables {
		name := v.Name[strings.LastIndex(v.Name, ".")+1:]
		if s.Column != "" && cells.Key(s.Column) == cells.Key(v.Name) {
			name = v.Name
		}
		switch key := cells.Key(name); {
		case key == "unit" || key == "units":
			_, f.Unit = series.SplitUnit(v.Text)
		case len(v.Values) == 1 && rateVariable.MatchString(key):
			if f.Rate = v.Values[0]; (series.Settings{Rate: f.Rate}).Check() != nil {
				if f.Rate = 0; s.Rate == 0 {
					return nil, fmt.Errorf("its variable %s is %g, which is no sampling rate; set rate (--rate)", v.Name, v.Values[0])
				}
			}
		case len(v.Values) > 1:
			f.Columns = append(f.Columns, matrixColumns(name, v)...)
		}
	}
	if f.Columns == nil {
		return nil, errors.New("it holds no numeric vector, and no matrix of up to 256 channels; " +
			"save the recording as one, outside any cell array, table or object")
	}
	return f, nil
}

// matrixColumns takes the longer side of a matrix for time. Its channels are NAME_0, NAME_1 and so on.
func matrixColumns(name string, v matlab.Variable) (columns []series.Column) {
	const mostChannels = 256
	for i, value := range v.Values {
		if math.IsInf(value, 0) {
			v.Values[i] = math.NaN()
		}
	}
	across := len(v.Values) / v.Rows
	switch channels := min(v.Rows, across); {
	case channels == 1:
		return []series.Column{{Name: name, Values: v.Values}}
	case channels > mostChannels:
		return nil
	case v.Rows >= across:
		for values := range slices.Chunk(v.Values, v.Rows) {
			columns = append(columns, series.Column{Values: values})
		}
	default:
		columns = make([]series.Column, channels)
		for i, value := range v.Values {
			columns[i%channels].Values = append(columns[i%channels].Values, value)
		}
	}
	for i := range columns {
		if name != "" {
			columns[i].Name = fmt.Sprintf("%s_%d", name, i)
		}
	}
	return columns
}
