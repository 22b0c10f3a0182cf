package tabular

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"pgregory.net/rapid"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/testenv"
)

func TestFilteringEqualsRemovingTheRows(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		const header = "patient,label,ward,age\n"
		all, kept := header+"0,a,icu,30\n", header+"0,a,icu,30\n"
		for patient := range rapid.IntRange(0, 20).Draw(r, "rows") {
			ward := rapid.SampledFrom([]string{"icu", "ICU", "er", "day", "NA"}).Draw(r, "ward")
			age := rapid.SampledFrom([]string{"17", "18", "4.0E1", "90", ""}).Draw(r, "age")
			row := fmt.Sprintf("%d,b,%s,%s\n", patient+1, ward, age)
			all += row
			if ward != "day" && ward != "NA" && (age == "18" || age == "4.0E1") {
				kept += row
			}
		}
		o := Options{Patient: "patient", Label: "label", Ignore: []string{"ward"}}
		want, _ := summary(t, kept, o)
		o.Where = map[string]Condition{"Ward": {Not: []string{"day", ""}}, "age": {Min: new(18.0), Max: new(65.0)}}
		if got, err := summary(t, all, o); got != want {
			r.Fatalf("got %s, %v; want %s", got, err, want)
		}
	})
}

func TestATransposedTableReadsAsTheUprightOne(t *testing.T) {
	want, err := summary(t, "patient,label,g1,g2\ns1,a,1.5,\ns2,b,2,-4\n", usual)
	testenv.Must(t, err)
	for name, text := range map[string]string{
		"plain":           "gene,s1,s2\nlabel,a,b\ng1,1.5,2\ng2,NA,-4\n",
		"from R":          "s1\ts2\nlabel\ta\tb\ng1\t1.5\t2\ng2\t\t-4\n",
		"with notes":      "Study 7\nabout;gene;s1;call;s2;call\nx;label;a;A;b;P\nx;g1;1,5;A;2;A\ny;g2;;P;-4;P\n",
		"names last":      "s1,s2,gene\na,b,label\n1.5,2,g1\n,-4,g2\n",
		"patients in row": "gene,c1,c2\npatient,s1,s2\nlabel,a,b\ng1,1.5,2\ng2,,-4\n",
	} {
		if got, err := summary(t, text, Options{Patient: "patient", Label: "label", Transpose: true}); got != want {
			t.Errorf("%s: got %s, %v; want %s", name, got, err, want)
		}
	}
}

func TestASheetGivesLabelsAndSubgroupsButNoFeatures(t *testing.T) {
	files := fstest.MapFS{
		"t.csv": {Data: []byte("name,x\nrun_P2_1,1\nrun_p1_1,2\nrun_P2_2,3\nrun_P3_1,4\n")},
		"l.csv": {Data: []byte("Outcomes\nSubject;grade;sex;days\nP1;0;F;9\nP2;2,0;M;9\nP3;NA;M;9\nP4;1;F;9\n")},
	}
	s, err := Read(t.Context(), files, "t.csv", Options{
		Patient: "name", PatientPattern: "run_{patient}_*", Label: "grade", Sheet: &Sheet{File: "l.csv"}, Subgroups: []string{"sex"},
		Relabel: map[string][]string{"ill": {"1", "2"}, "well": {"0.00E+00"}}, Where: map[string]Condition{"grade": {Not: []string{"NA"}}},
	})
	testenv.Must(t, err)
	got := lists.Map(lists.UpTo[int](s.Patient.Len()), func(row int) string {
		return strings.Join([]string{s.Patient.Text(row), s.Label.Text(row), s.Subgroups[0].Text(row), s.Features[0].Text(row)}, " ")
	})
	if !slices.Equal(got, []string{"P2 ill M 1", "p1 well F 2", "P2 ill M 3"}) || len(s.Features) != 1 {
		t.Errorf("got %q and %d features", got, len(s.Features))
	}
}

func TestAdviceSortsTheColumns(t *testing.T) {
	text := "visit_id,patient,label,lipid,ward_id,Sex,seen,crp,icd,verdict,grade,note\n"
	for row := range 200 {
		crp, icd := fmt.Sprint(row), fmt.Sprint(400+row%41)
		if row == 7 {
			crp, icd = "<5", "V57"
		}
		class := row / 4 % 2
		text += fmt.Sprintf("%d,p%d,%d,%d,%d,%c,2021-03-%02d,%s,%s,%s,%d,seen by n%d\n",
			9000+7*row, row/4, class, row*row%997, row%3, "FM"[row%2], 1+row%28, crp, icd, []string{"well", "ill"}[class], 3*class+row%3, row)
	}
	a, err := Advise(t.Context(), holding(text), "t", usual)
	testenv.Must(t, err)
	got := fmt.Sprint(a.Categorical, a.IDs, a.Dates, a.Mixed, a.Giveaways, a.Sex, a.Features, a.Classes)
	if want := "[ward_id Sex icd] [visit_id note] [seen] [crp] [verdict grade]Sex4 map[0:100 1:100]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func FuzzPrepare(f *testing.F) {
	f.Add("gene,s1,s2\nage,20,3\ng2,NA,-4\n", "patient,label,seen\ns1,a,2021-03-04\ns2,b,3/14/21 1:00 PM\n", true)
	f.Add("a,b,c\n# x\n#,y\n", "patient,label\n", true)
	f.Add("patient,age,seen\ns1_1,20,5\ns2_1,,7\n", "id;label\ns1;1\ns2;1.00E+00\n", false)
	f.Fuzz(func(t *testing.T, table, sheet string, transpose bool) {
		s, err := Read(t.Context(), fstest.MapFS{"t": {Data: []byte(table)}, "l": {Data: []byte(sheet)}}, "t", Options{
			Patient: "patient", PatientPattern: "^([^_]+)", Label: "label", Time: "seen", Sheet: &Sheet{File: "l"}, Transpose: transpose,
			Where: map[string]Condition{"age": {Min: new(18.0)}},
		})
		if err != nil && !fault.IsInput(err) {
			t.Fatalf("%v is not an input error", err)
		}
		if err == nil && (s.Label.Len() != s.Patient.Len() || len(s.Time) != s.Patient.Len()) {
			t.Fatal("the columns differ in length")
		}
	})
}
