package main

import (
	"bufio"
	"fmt"
	"math/rand/v2"
	"os"
	"syscall"
	"testing"

	"github.com/beatsweep/beatsweep/internal/testenv"
	"github.com/beatsweep/beatsweep/sweep"
)

func (p *process) peakMB() int64 {
	return p.command.ProcessState.SysUsage().(*syscall.Rusage).Maxrss * 1024 / 1e6
}

// writeWideTable writes 40 patients whose first column tells the label.
func (u *user) writeWideTable(name string, rows, columns int) {
	file, err := os.Create(u.path(name))
	testenv.Must(u, err)
	defer file.Close()
	out, random := bufio.NewWriter(file), rand.New(rand.NewPCG(1, 1))
	fmt.Fprint(out, "patient,label")
	for j := range columns {
		fmt.Fprint(out, ",x", j)
	}
	for row := range rows {
		label := random.IntN(2)
		fmt.Fprintf(out, "\np%d,%d,%d", row*40/rows, label, 9*label+random.IntN(2))
		for range columns - 1 {
			_, _ = out.Write([]byte{',', byte('0' + random.IntN(10))}) // Flush reports any error
		}
	}
	testenv.Must(u, out.Flush())
}

func TestATableLargerThanTheBudgetCompletesWithinIt(t *testing.T) {
	t.Parallel()
	const rows, columns, budgetMB = 250_000, 200, 320 // 400 MB in float64
	u := newUser(t)
	u.writeWideTable("wide.csv", rows, columns)
	spec := u.write("s.yaml", "{data: {table: wide.csv, patient: patient}, models: {kind: lda, max_rows: 5000}, validation: {folds: 2}}")
	budget := fmt.Sprint("--memory=", budgetMB, "MB")
	p := u.start("run", spec, budget, "--json").exits(0)
	if row := decode[*sweep.Result](p).Rows[0]; row.Samples != rows || row.Metrics["accuracy"] != 1 || p.peakMB() > budgetMB*11/10 {
		t.Errorf("%d rows were scored with %v, in %d MB", row.Samples, row.Metrics, p.peakMB())
	}
	u.start("run", spec, budget, "--set", "models={kind: lda}").exits(2, "lda on 125000 rows by 200 features needs about", "the budget is 320 MB", "max_rows")
	u.start("run", "demo", "--memory=200MB").exits(2, "for the program", "the budget is 200 MB")
}
