package main

import (
	"encoding/xml"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/beatsweep/beatsweep/internal/testenv"
	"github.com/beatsweep/beatsweep/sweep"
)

func TestGates(t *testing.T) {
	t.Parallel()
	var heard output
	hook := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { _, _ = io.Copy(&heard, r.Body) }))
	defer hook.Close()
	u := newUser(t, "BEATSWEEP_WEBHOOK_URL="+hook.URL+"/hidden-path")
	spec := u.write("quick.yaml", quickSpec+"gates: [{metric: accuracy, min: 0.5}, {metric: auc, max_drop: 0.02}]\n")
	good := u.run(spec)
	if heard.String() != "" {
		t.Errorf("a passing run posted %s", heard.String())
	}
	// Twice, since a failed run must not become the baseline.
	for range 2 {
		bad := decode[*sweep.Result](u.start("run", spec, "--set", "features=tpr", "--json").exits(3))
		if !bad.Gates[0].Passed || bad.Gates[1].Passed || bad.Gates[1].Baseline != good.Run {
			t.Errorf("got %+v", bad.Gates)
		}
		wantAll(t, heard.String(), bad.Run)
	}
	u.start("status", "latest").exits(3)
	u.start("export", "latest", "out").exits(0)
	wantAll(t, u.read("out/summary.md"), "gates failed", "| auc | failed |", "simulated")
	var suite struct {
		Tests    int `xml:"tests,attr"`
		Failures int `xml:"failures,attr"`
	}
	if testenv.Must(t, xml.Unmarshal([]byte(u.read("out/junit.xml")), &suite)); suite.Tests != 2 || suite.Failures != 1 {
		t.Errorf("got %+v", suite)
	}
	if strings.Contains(u.read("out/result.json")+u.read("out/report.html"), "hidden-path") {
		t.Error("the webhook's address is in the artifacts")
	}
	u.start("run", spec, "--set", "gates={metric: accuracy, min: 0.9999}").exits(3, "below the floor")
	u.start("run", spec, "--set", "gates.1.baseline="+good.Run).exits(0, good.Run)
	u.start("run", spec, "--set", "gates.1.baseline=typo").exits(2, "there is no run")
}
