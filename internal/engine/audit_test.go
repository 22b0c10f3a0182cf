package engine

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/beatsweep/beatsweep/internal/testenv"
)

const hiddenWarning = "every patient has one"

// planned returns the warnings that come before any training.
func (b *bench) planned(spec string, overrides ...string) string {
	b.Helper()
	w, err := b.open(spec, overrides...)
	testenv.Must(b, err)
	plan, err := w.Preview(b.ctx)
	testenv.Must(b, err)
	return strings.Join(plan.Warnings, "\n")
}

func TestHiddenPatientsInRealTables(t *testing.T) {
	tables := testenv.Data(t, "tables")
	for _, c := range []struct{ file, data, want string }{
		{"Data_Cortex_Nuclear.csv", "patient: MouseID, label: Genotype, ignore: [Treatment, Behavior, class, label]", "form 72 groups"},
		{"Data_Cortex_Nuclear.csv", "independent_rows: true, label: Genotype, ignore: [MouseID, Treatment, Behavior, class, label]", `"MouseID" form 72`},
		{"parkinsons.data", "patient: name, label: status", "form 32 groups"},
		{"parkinsons.data", "independent_rows: true, label: status, ignore: name", `"name" form 32 groups`},
		{"heart_disease_uci.csv", "patient: id, label: sex, categorical: [dataset_location, chest_pain_type, resting_ecg, " +
			"slope_of_st_segmant, thallium_stress_test]", ""},
	} {
		got := newBench(t).planned(fmt.Sprintf("{data: {table: %s, %s}, models: {kind: lda}}", filepath.Join(tables, c.file), c.data))
		if strings.Contains(got, hiddenWarning) != (c.want != "") || !strings.Contains(got, c.want) {
			t.Errorf("%s with %s: %q", c.file, c.data, got)
		}
	}
}

func TestHiddenPatientsInMadeUpTables(t *testing.T) {
	const people, each = 40, 4
	for _, c := range []struct {
		name      string
		id, other func(person, row int) string
		// spread is that of a person's rows, where people spread by 1.
		spread   float64
		shuffled bool
		want     string
	}{
		{name: "independent rows", spread: 100},
		{name: "ids of four sites", spread: 100, id: func(_, row int) string { return fmt.Sprintf("site%d-%d", row%4, row) }},
		{name: "a column of wards", spread: 100, other: func(_, row int) string { return fmt.Sprint("ward ", row%7) }},
		{name: "ids with a visit", spread: 100, id: func(p, row int) string { return fmt.Sprintf("P%d-v%d", p, row%each) }, want: "form 40 groups"},
		{name: "a column of people", spread: 100, other: func(p, _ int) string { return fmt.Sprintf("%x", 977*p) }, want: `"other" puts 160 rows into 40`},
		{name: "near copies", spread: 0.02, shuffled: true, want: "near copy"},
		{name: "similar neighbours", spread: 0.5, want: "right beside them"},
	} {
		b, random := newBench(t), rand.New(rand.NewPCG(1, 1))
		var lines []string
		for row := range people * each {
			person, id, other := row/each, fmt.Sprint(row), ""
			if c.id != nil {
				id = c.id(person, row)
			}
			if c.other != nil {
				other = c.other(person, row)
			}
			line, own := fmt.Sprint(id, ",", other, ",", person%2), rand.New(rand.NewPCG(uint64(person), 2))
			for range 5 {
				line += fmt.Sprint(",", own.NormFloat64()+c.spread*random.NormFloat64())
			}
			lines = append(lines, line)
		}
		if c.shuffled {
			random.Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
		}
		b.write("t.csv", "id,other,label,a,b,c,d,e\n"+strings.Join(lines, "\n"))
		got := b.planned("{data: {table: t.csv, patient: id, ignore: other}, models: {kind: lda}}")
		if strings.Contains(got, hiddenWarning) != (c.want != "") || !strings.Contains(got, c.want) {
			t.Errorf("%s: %q", c.name, got)
		}
	}
}

func TestALabelSheetsCounterIsNotTakenForThePatientInSilence(t *testing.T) {
	b, random := newBench(t), rand.New(rand.NewPCG(1, 1))
	sheet := "id,file,patient_name,label\n"
	for i := range 24 {
		b.write(fmt.Sprintf("rec/r%d.txt", i), columnsText("rr_ms", "%.0f", intervals(random, 50, 30)))
		sheet += fmt.Sprintf("%d,r%[1]d.txt,P%d,%s\n", i, i/4, []string{"AF", "N"}[i/4%2])
	}
	b.write("labels.csv", sheet)
	const spec = "{data: {path: rec, labels: labels.csv}, windows: {seconds: 15}, features: cv, models: {kind: lda}, validation: {folds: 3}}"
	r := b.run(spec).Result
	if notes := strings.Join(r.Cohort[0].Notes, " "); r.Rows[0].Patients != 6 || !strings.Contains(notes, `"patient_name"`) || warns(r, hiddenWarning) {
		t.Errorf("%d patients, the notes %q and the warnings %q", r.Rows[0].Patients, notes, r.Warnings)
	}
	if !strings.Contains(b.planned(spec, "data.patient=id"), "set patient: patient_name") || !warns(b.run(spec, "data.patient=id").Result, hiddenWarning) {
		t.Error("taking the counter gives no warning")
	}
}

func TestAFeatureThatGivesTheLabelAwayIsNamed(t *testing.T) {
	b, random := newBench(t), rand.New(rand.NewPCG(1, 1))
	text := "patient,label,good,dose,code,measured\n"
	for i := range 200 {
		class := random.IntN(2)
		text += fmt.Sprintf("%d,%d,%f,%f,c%d,%s\n", i/2, class, random.NormFloat64()+2.5*float64(class), 10*float64(class)+random.Float64(),
			2*random.IntN(4)+class, []string{"", fmt.Sprint(random.Float64())}[class])
	}
	b.write("t.csv", text)
	got := b.planned("{data: {table: t.csv, patient: patient, categorical: code}, models: {kind: lda}}")
	if !strings.Contains(got, "give the label: 3, such as dose, code, measured.") {
		t.Errorf("got %q", got)
	}
}

func TestAFeatureMadeFromAfdbIsNotScoredOnItInSilence(t *testing.T) {
	spec := fmt.Sprintf("{data: {name: afdb, path: %s, database: afdb, include: [04015, 04043, 04048]}, windows: {seconds: 60}, "+
		"features: [cv, ks_af], models: {kind: lda}, validation: {scheme: lopo}}", testenv.Data(t, "afdb"))
	b := newBench(t)
	if !strings.Contains(b.planned(spec), "ks_af") || strings.Contains(b.planned(spec, "exclude_features=ks_af"), "ks_af") {
		t.Errorf("got %q", b.planned(spec))
	}
}
