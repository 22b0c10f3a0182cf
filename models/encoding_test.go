package models

import (
	"encoding/binary"
	"hash/crc32"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/beatsweep/beatsweep/internal/fault"
)

// sealed wraps a body as a saved model with a right checksum, so that the checks behind the checksum are reached.
func sealed(body []byte) []byte {
	data := slices.Concat([]byte(magic), []byte{format}, body)
	return binary.LittleEndian.AppendUint32(data, crc32.ChecksumIEEE(data))
}

// smallBodies returns a small saved model of each kind, without header and checksum.
func smallBodies(t testing.TB) (bodies [][]byte) {
	small := func(a *algorithm, typical func(*algorithm, Params) Candidate) Candidate {
		extra := Params{a.sizeParam: 2}
		delete(extra, "")
		c := typical(a, extra)
		switch a {
		case &mlp:
			c.Params["hidden_layer_sizes"] = []int{3, 2}
		case &voting:
			c.Members[1].Params["n_estimators"] = 1
		}
		return c
	}
	add := func(m *Model) {
		saved := must(m.MarshalBinary())
		bodies = append(bodies, saved[len(magic)+1:len(saved)-crc32.Size])
	}
	for i, a := range algorithmsFor(false) {
		add(blobs(1, 12, 2, 2+i%2, 3).fit(t, small(a, typical)))
	}
	for _, a := range algorithmsFor(true) {
		add(plane(1, 6, 2).fit(t, small(a, typicalRegressor)))
	}
	return bodies
}

// loadOrRefuse checks that a body is either refused as bad input or gives a model that works.
func loadOrRefuse(t *testing.T, body []byte) {
	var m Model
	if err := m.UnmarshalBinary(sealed(body)); err != nil {
		if !fault.IsInput(err) || m.predictor != nil {
			t.Fatalf("refused with %v, leaving %v", err, m.predictor)
		}
		return
	}
	x := slices.Repeat([][]float64{{0, 1.5, math.NaN(), -1e300}}, len(m.transforms))
	score := scoresOf
	if m.regression() {
		score = predictionsOf
	}
	scores := score(t, &m, x)
	m.Importances()
	m.Coefficients()
	rescored := must(must(m.Rescorer(t.Context(), x)).Scores(t.Context(), map[int][]float64{0: x[0]}))
	wantClose(t, "rescored", rescored, scores, 0)
}

func FuzzUnmarshalBinary(f *testing.F) {
	for _, body := range smallBodies(f) {
		f.Add(body)
	}
	f.Fuzz(loadOrRefuse)
}

func TestEveryDamagedByteIsSafe(t *testing.T) {
	for _, body := range smallBodies(t) {
		for at := range body {
			if new(Model).UnmarshalBinary(sealed(body[:at])) == nil {
				t.Fatalf("the first %d of %d bytes load", at, len(body))
			}
			for _, flip := range []byte{1, 0x42} {
				body[at] ^= flip
				loadOrRefuse(t, body)
				body[at] ^= flip
			}
		}
	}
}

func TestLoadingSaysWhatIsWrong(t *testing.T) {
	good := must(blobs(1, 20, 2, 2, 3).fit(t, Candidate{Kind: "lda"}).MarshalBinary())
	with := func(at int, b byte) []byte { return slices.Concat(good[:at], []byte{b}, good[at+1:]) }
	for want, data := range map[string][]byte{
		"not a saved beatsweep model": []byte("patient,label\n"),
		"saved in format 9":           with(len(magic), 9),
		"checksum does not match":     with(20, ^good[20]),
		"bad kind":                    sealed([]byte("\x03gpt")),
	} {
		if err := new(Model).UnmarshalBinary(data); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
