package main

import (
	"encoding/xml"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/beatsweep/beatsweep/internal/testenv"
)

// heartbeats is three minutes or so of intervals in ms, a line each.
func heartbeats(seed int, irregular bool) string {
	random, spread, text := rand.New(rand.NewPCG(uint64(seed), 0)), 40, ""
	if irregular {
		spread = 500
	}
	for range 250 {
		text += fmt.Sprintln(800 - spread/2 + random.IntN(spread))
	}
	return text
}

func TestFromAFolderToPredictions(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	sheet := "file,patient,label\n"
	for p := range 8 {
		u.write(fmt.Sprintf("recordings/%03d_rest.txt", p), heartbeats(p, false))
		u.write(fmt.Sprintf("recordings/%03d_night.hrm", p), "[Params]\nInterval=238\n[HRData]\n"+heartbeats(100+p, true))
		sheet += fmt.Sprintf("%03d_rest.txt,%03[1]d,N\n%03[1]d_night.hrm,%03[1]d,AF\n", p)
	}
	u.write("labels.csv", sheet)
	u.start("init", "recordings").exits(0, "8 patients", "taken to be in ms")
	u.start("init", "recordings").exits(2, "exists already")
	if row := u.run("sweep.yaml").Rows[0]; row.Patients != 8 {
		t.Errorf("%d patients", row.Patients)
	}
	af := heartbeats(999, true)
	files := ask[predicted](u, "predict", "latest", u.write("af.txt", af), u.write("af.csv", "RR (ms)\r\n"+af), u.write("n.txt", heartbeats(998, false))).Files
	if files[0].Burden != 1 || files[2].Burden != 0 || fmt.Sprint(files[0].Windows) != fmt.Sprint(files[1].Windows) {
		t.Errorf("got %+v", files)
	}
	samples := u.write("samples.txt", "sample\n0\n200\n410\n")
	u.start("predict", "latest", samples).exits(2, "--rate")
	u.start("predict", "latest", samples, "--rate", "250").exits(0)

	u.write("recordings/copy.csv", "rr\n"+heartbeats(3, false))
	u.write("labels.csv", sheet+"copy.csv,099,N\n")
	u.start("plan", "sweep.yaml").exits(2, "the same recording", "099")
}

func TestInitAndInspectATable(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	text := "Subject;Outcome;RR;site\n"
	for i := range 60 {
		text += fmt.Sprintf("%02d;%d;0,%d;north\n", i/6, i%2, 700+i%2*100+i)
	}
	table := u.write("data/trial.csv", text)
	if got := ask[map[string]any](u, "inspect", table); got["format"] != "csv" || got["rows"] != 60.0 || got["columns"] != 4.0 {
		t.Errorf("got %v", got)
	}
	u.start("init", table, "--out", "specs/t.yaml").exits(0, "10 patients", `"site"`)
	wantAll(t, u.read("specs/t.yaml"), "table: ../data/trial.csv", "patient: Subject")
	u.write("specs/windows.yaml", strings.Replace(u.read("specs/t.yaml"), "../data/trial.csv", `"..\data\trial.csv"`, 1))
	u.start("features", "specs/windows.yaml", "--out", "f.csv").exits(0)
	wantAll(t, u.read("f.csv"), ",00,", ",0.801\n")
	u.start("init", u.write("bare.csv", "who,label,a\n1,x,2\n")).exits(2, "--patient")
}

func TestFilesOverTheLimitAreRefusedUnread(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	testenv.Must(t, os.Truncate(u.write("big/a.csv", ""), 9<<30)) // a hole, which takes no space
	u.start("plan", u.write("t.yaml", "data: {table: big/a.csv, patient: p}\nmodels: {kind: cart}")).exits(2, "limit of 8192 MB")
	u.start("init", "big").exits(2, "limit of 2048 MB")
}

func TestInspectPlotsWhatWasRead(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	ecg := "time,<b>ECG\n"
	for i := range 2500 { // twelve beats, at 0.4 s and then every 0.8 s
		ecg += fmt.Sprintf("%.3f,%.3f\n", float64(i)/250, math.Exp(-math.Pow(float64(i%200-100)/4, 2))*float64(min(1, 12-i/200)))
	}
	for file, want := range map[string][]string{
		u.write("ecg.csv", ecg):                 {"Lead &lt;b&gt;ECG, 250 Hz", "12 beats detected", "RR (ms)"},
		u.write("rr.txt", heartbeats(1, false)): {"251 beats from the file", "taken to be in ms"},
	} {
		u.start("inspect", file, "--plot", "seen.svg").exits(0)
		wantAll(t, u.read("seen.svg"), want...)
		testenv.Must(t, xml.Unmarshal([]byte(u.read("seen.svg")), new(struct{})))
	}
	u.start("inspect", "rr.txt", "--plot", "seen.png").exits(2, ".svg")
	u.start("inspect", u.write("t.csv", "patient,label,x\n1,AF,2\n"), "--plot", "seen.svg").exits(2, "read as a table")
}
