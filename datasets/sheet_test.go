package datasets

import (
	"fmt"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/lists"
)

func listWard(sheet string, s Source) (string, error) {
	rr := strings.Repeat("800\n810\n", 100)
	s.Path, s.Labels = ".", "sheet.csv"
	fsys := fsOf(map[string]string{"007_a.txt": rr, "007_b.csv": rr, "night/7_a.txt": rr, "README.txt": "Hello", "sheet.csv": sheet})
	c, err := List(fsys, s, false)
	if err != nil {
		return "", err
	}
	var got []string
	for _, e := range c.Entries {
		r, err := Read(fsys, e)
		if err != nil {
			return "", err
		}
		text := e.Record + " " + e.Patient + " " + r.Label
		for _, span := range r.Spans {
			text += fmt.Sprintf("%s:%g-%.4g,", span.Label, span.Start, min(span.End, 999))
		}
		got = append(got, text)
	}
	return strings.Join(got, "; "), nil
}

func wardWorkbook() string {
	book := excelize.NewFile()
	defer book.Close()
	must(0, book.SetCellValue("Sheet1", "A1", "Read me first"))
	must(book.NewSheet("labels"))
	for i, row := range [][]any{{"Ward 2"}, {"File", "Patient", "Label"}, {"007_a", 7, "AF"}, {"007_b", "007", "N"}, {"7_a", 7, "AF"}} {
		must(0, book.SetSheetRow("labels", fmt.Sprint("A", i+1), &row))
	}
	padded := "000"
	must(0, book.SetCellStyle("labels", "B3", "B3", must(book.NewStyle(&excelize.Style{CustomNumFmt: &padded}))))
	return must(book.WriteToBuffer()).String()
}

func TestSheetsAsPeopleSaveThem(t *testing.T) {
	const whole = "007_a 007 AF; 007_b 007 N; night/7_a 7 AF"
	const spans = "007_a 007 N:0-60.5,AF:60.5-999,"
	for _, c := range []struct {
		sheet string
		s     Source
		want  string
	}{
		{"file,patient,label\n007_a.txt,007,AF\n007_b.csv,007,N\nnight/7_a.txt,7,AF\n", Source{}, whole},
		{"\ufeffWard 2;;\r\n\r\n Rhythm ;Patient ID;File Name\r\naf ;007;007_A.TXT\r\n;;\r\nN;007;007_b\r\nAF;7;C:\\data\\night\\7_a.txt\r\n", Source{}, whole},
		{gzipped(",record,subject,class,note\n0,007_a,007,AF,caf\xe9\n1,007_b,007,N,\n2,7_a,7,AF,\n"), Source{}, whole},
		{wardWorkbook(), Source{}, whole},
		{"007_a,AF\n007_b,N\n7_a,AF\n", Source{PatientPattern: "{patient}_*"}, whole},
		{"wat,wie,hoe\n007_a,007,AF\n007_b,007,N\n7_a,7,AF\n", Source{Columns: Columns{File: "wat", Patient: "WIE", Label: "hoe"}}, whole},
		{"patient,label\n007,AF\n7,NA\n", Source{PatientPattern: `^(\d+)_`}, "007_a 007 AF; 007_b 007 AF"},
		{"file,patient,start,end,label\n007_a,007,60.5,,AF\n007_a,007,0,60.5,N\n", Source{}, spans},
		{"file;patient;onset (s);duration;label\n007_a;007;0;60,5;N\n007_a;007;60,5;1000;AF\n", Source{}, spans},
		{"file,patient,start_ms,end_ms,label\n007_a,007,0,60500,N\n007_a,007,60500,end,AF\n", Source{}, spans},
		{"file,patient,from,to,label\n007_a,007,0:00:00,0:01:00.5,N\n007_a,007,0:01:00.5,1:00:00,AF\n", Source{}, spans},
	} {
		if got, err := listWard(c.sheet, c.s); got != c.want {
			t.Errorf("%.80q gives %s, %v", c.sheet, got, err)
		}
	}
}

func TestSheetsThatCannotBeTrusted(t *testing.T) {
	for sheet, want := range map[string]string{
		"file,patient,label\n007_a,1,AF\n007_a.txt,2,AF\n":        "cannot have two patients",
		"file,patient,label\n007_a,1,AF\n007_b,,N\n":              "line 3 has no patient",
		"file,patient,label\n007_c,1,AF\n":                        `line 2: the folder has no recording "007_c"`,
		"file,start,end,label\n007_a,0,70,N\n007_a,60,90,AF\n":    "overlaps",
		"file,start,end,label\n007_a,70,60,N\n":                   "an end after it",
		"file,start,end,label\n007_a,60000,90000,AF\n":            "start_ms",
		"file,start,end,label\n007_a,2024-01-02 10:00:00,90,AF\n": "from the recording's start",
		"file,start,finis,label\n007_a,0,70,N\n":                  "columns: {end: NAME}",
		"007_a,1,AF\n007_b,1,N\n":                                 "names the columns",
		"file,patient,label,Label\n007_a,1,AF,N\n":                "two columns are named",
		"file,patient,label\n007_a,Smith, J,AF\n007_b,Jones,N\n":  "line 2 has 4 cells",
	} {
		if _, err := listWard(sheet, Source{}); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", sheet, err, want)
		}
	}
}

func FuzzSheet(f *testing.F) {
	f.Add("file;patient;start_ms;end;label\n007_a;007;0;0:01:00,5;N\n7_a;7;;;AF\n", "")
	f.Add("patient,label\n007,AF\n", "{patient}_*")
	f.Fuzz(func(t *testing.T, sheet, pattern string) {
		if _, err := listWard(sheet, Source{PatientPattern: pattern}); err != nil && !fault.IsInput(err) {
			t.Fatalf("%v is not an input error", err)
		}
	})
}

// listVisits lists twelve files of four people, under a sheet whose cells are a counter, the file, the person and a label.
func listVisits(header string, s Source) *Cohort {
	files := map[string]string{"sheet.csv": header + "\n"}
	for i := range 12 {
		name := fmt.Sprintf("r%02d.txt", i)
		files[name] = "rr_ms\n800\n810\n"
		files["sheet.csv"] += fmt.Sprintf("%d,%s,P%d,AF\n", i+1, name, i/3)
	}
	s.Path, s.Labels = ".", "sheet.csv"
	return must(List(fsOf(files), s, false))
}

func TestAColumnThatNamesPeopleComesBeforeAnID(t *testing.T) {
	for _, name := range []string{"patient_name", "Subject code", "MouseID", "animal", "id_paciente"} {
		c := listVisits("id,file,"+name+",label", Source{})
		said := strings.Contains(strings.Join(c.Notes, " "), fmt.Sprintf("the column %q", name))
		if c.Entries[4].Patient != "P1" || !said || c.Warnings != nil {
			t.Errorf("%s: patient %s, notes %q, warnings %q", name, c.Entries[4].Patient, c.Notes, c.Warnings)
		}
	}
}

func TestAnUnusedColumnOfPeopleIsWarnedOf(t *testing.T) {
	for _, header := range []string{"id,file,wearer,label", "no,file,wearer,label"} {
		c := listVisits(header, Source{})
		if len(c.Warnings) != 1 || !strings.Contains(c.Warnings[0], "patient: wearer") {
			t.Errorf("%s: warnings %q", header, c.Warnings)
		}
		if c := listVisits(header, Source{Columns: Columns{Patient: "wearer"}}); c.Warnings != nil {
			t.Errorf("%s, with the column named: warnings %q", header, c.Warnings)
		}
	}
	if c := listVisits("id,file,site_id,label", Source{}); c.Warnings != nil {
		t.Errorf("sites are taken for people: %q", c.Warnings)
	}
}

func TestLabelsThatAreLists(t *testing.T) {
	sheet := func(a, b, c string) string {
		return fmt.Sprintf("file\tlabel\n007_a\t%s\n007_b\t%s\n7_a\t%s\n", a, b, c)
	}
	dictionaries := sheet("{'IMI': 50.0, 'AFIB': 0.0}", "{'NORM': 100.0, 'AFIB': False}", "{}")
	for _, c := range []struct {
		sheet string
		s     Source
		want  [3]string
	}{
		{dictionaries, Source{}, [3]string{"AF", "non-AF", "non-AF"}},
		{dictionaries, Source{}.WithPositive("NORM"), [3]string{"non-NORM", "NORM", "non-NORM"}},
		{sheet(`["SR", "PVC"]`, "[SR]", "['PVC', 'SR']"), Source{}, [3]string{"PVC+SR", "SR", "PVC+SR"}},
		{sheet("59118001,164889003", "426783006", "164889003"), Source{}.WithPositive("AFIB"), [3]string{"AFIB", "non-AFIB", "AFIB"}},
		{sheet("RBBB; AF", "AF", "no AF"), Source{}.WithPositive("AF"), [3]string{"AF", "AF", "non-AF"}},
		{sheet("AF, early", "AF, late", "N"), Source{}, [3]string{"AF, early", "AF, late", "N"}},
		{sheet("[0,5]", "(5,10]", "[0,5]"), Source{}, [3]string{"[0,5]", "(5,10]", "[0,5]"}},
	} {
		want := fmt.Sprintf("007_a 007_a %s; 007_b 007_b %s; night/7_a night/7_a %s", c.want[0], c.want[1], c.want[2])
		if got, err := listWard(c.sheet, c.s); got != want {
			t.Errorf("%q gives %s, %v", c.sheet, got, err)
		}
	}
}

func TestLabelsInHeaderComments(t *testing.T) {
	fsys := fsOf(map[string]string{
		"g1/a.hea": "a 0 500\n#Age: 70\n#Dx: 59118001,164889003\n# Subject: 1\n# Finding: stroke\n",
		"g1/b.hea": "b 0 500\n# Dx: 426783006\n# Subject: 1\n# Finding: none seen\n",
		"g2/c.hea": "c 0 500\n# Dx: 164890007,426783006\n",
		"g2/d.hea": "d 0 500\n# Dx: Unknown\n",
	})
	for want, s := range map[string]Source{
		"g1/a:AF g1/b:non-AF g2/c:non-AF": {},
		"g1/a:AF g1/b:non-AF":             {ExcludeLabels: []string{"164890007"}},
		"1:stroke 1:none seen":            {Columns: Columns{Label: "finding", Patient: "subject"}},
	} {
		s.Path = "."
		got := lists.Map(must(List(fsys, s, false)).Entries, func(e Entry) string { return e.Patient + ":" + e.Label })
		if strings.Join(got, " ") != want {
			t.Errorf("got %q, want %s", got, want)
		}
	}
}

func TestSpellingsOfALabelAreListed(t *testing.T) {
	files := map[string]string{"l.csv": "file,label\n"}
	for i, label := range []string{"AFib", "AFib", "AFIB", "AF", "Normal", "Norml", "Abnormal", "stage1", "stage2"} {
		files[fmt.Sprint(i, ".txt")] = "rr\n800\n"
		files["l.csv"] += fmt.Sprintf("%d,%s\n", i, label)
	}
	c := must(List(fsOf(files), Source{Path: ".", Labels: "l.csv"}, false))
	if !saysAll(c.Notes, `"AFIB", "AFib" were all read as "AFib"`) ||
		len(c.Warnings) != 2 || !saysAll(c.Warnings, `"AF", "AFib" look`, `labels "Normal", "Norml" look`) {
		t.Errorf("notes %q, warnings %q", c.Notes, c.Warnings)
	}
}
