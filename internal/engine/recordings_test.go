package engine

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strings"

	"github.com/beatsweep/beatsweep/datasets"
	"github.com/beatsweep/beatsweep/internal/testenv"
)

// These make up recordings in the formats that users bring.

func (b *bench) write(name, text string) { testenv.Write(b, filepath.Join(b.dir, name), text) }

// intervals are in ms, and spread that widely about 800.
func intervals(random *rand.Rand, n int, spread float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = math.Round(max(350, 800+spread*random.NormFloat64()))
	}
	return values
}

func spreadOf(af bool) float64 {
	if af {
		return 160
	}
	return 25
}

// columnsText lays columns of one length out under a header.
func columnsText(header, format string, columns ...[]float64) string {
	var text strings.Builder
	text.WriteString(header)
	for row := range columns[0] {
		separator := "\n"
		for _, column := range columns {
			fmt.Fprintf(&text, separator+format, column[row])
			separator = ","
		}
	}
	return text.String() + "\n"
}

const ecgRate = 125

// ecgOf draws the waves of each beat as bells, in mV.
func ecgOf(random *rand.Rand, intervals []float64) []float64 {
	waves := []struct{ centre, width, height float64 }{{-.16, .025, .12}, {-.03, .008, -.1}, {0, .012, 1.2}, {.03, .008, -.2}, {.22, .04, .25}}
	beats := []float64{0.5}
	for _, ms := range intervals {
		beats = append(beats, beats[len(beats)-1]+ms/1000)
	}
	signal := make([]float64, int((beats[len(beats)-1]+0.5)*ecgRate))
	for i := range signal {
		signal[i] = 0.02 * random.NormFloat64()
	}
	for _, beat := range beats {
		for i := int((beat - 0.4) * ecgRate); i < int((beat+0.4)*ecgRate); i++ {
			for _, w := range waves {
				z := (float64(i)/ecgRate - beat - w.centre) / w.width
				signal[i] += w.height * math.Exp(-z*z/2)
			}
		}
	}
	return signal
}

// writeAnnotated writes a WFDB record without signals: sinus rhythm, AF and flutter, with beats in .atr and in .qrs.
func (b *bench) writeAnnotated(folder, record string, random *rand.Rand) {
	b.write(filepath.Join(folder, record+".hea"), record+" 0 1000\n")
	for _, extension := range []string{".atr", ".qrs"} {
		var marks []datasets.Mark
		sample := int64(0)
		for _, rhythm := range []string{"(N", "(AFIB", "(AFL"} {
			marks = append(marks, datasets.Mark{Sample: sample, Symbol: "+", Aux: rhythm})
			for _, ms := range intervals(random, 60, 60+spreadOf(rhythm != "(N")/4) {
				sample += int64(ms)
				marks = append(marks, datasets.Mark{Sample: sample, Symbol: "N"})
			}
		}
		var data bytes.Buffer
		testenv.Must(b, datasets.WriteAnnotations(&data, 1000, marks))
		b.write(filepath.Join(folder, record+extension), data.String())
	}
}
