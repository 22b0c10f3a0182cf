package cells

import (
	"regexp"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/internal/lists"
)

// The Keys of the headers that people give to these columns, the likeliest first.
var (
	patientHeaders = strings.Fields(`patient patientid patientno patientnumber patientnr patientcode
		subject subjectid subjectno subjectnumber participant participantid person personid
		patid ptid pid subj subjid usubjid mrn proband paciente paziente`)
	// These may as well count rows or visits, so any header that names a person comes before them.
	vagueHeaders = strings.Fields("case caseid id")
	labelHeaders = strings.Fields(`label labels class classlabel rhythm rhythmlabel diagnosis dx target outcome
		classification annotation condition category group diagnose rhythmus klasse af afib isaf y scpcodes`)
)

const (
	personWords = `(patient(en)?|subject|participant|person|proband(en)?|paciente|paziente|volunteer|donor|individual|` +
		`athlete|child|infant|user|animal|mouse|rat|dog|pig|horse|pat|pt|subj|sub)`
	idWords = `(id|uid|uuid|identifier|name|initials|code|key|ref|no|nr|nbr|num|number|nummer)`
)

var (
	namesPerson = regexp.MustCompile(`^(unique|anon|anonymi[sz]ed|study)?` +
		`(` + personWords + idWords + `|` + idWords + `(of|de|del)?` + personWords + `|` +
		`volunteer|donor|individual|athlete|animal|mouse|rat|dog|pig|horse)$`)
	namesSomeone = regexp.MustCompile(`^(who|user|child|infant)$|(id|identifier|name|initials|code|pseudonym)$`)
)

// PatientColumn returns the header that most likely stands above patient ids, or -1.
func PatientColumn(headers []string) int {
	if at := FirstNamed(headers, patientHeaders); at >= 0 {
		return at
	}
	if at := slices.IndexFunc(lists.Map(headers, Key), namesPerson.MatchString); at >= 0 {
		return at
	}
	return FirstNamed(headers, vagueHeaders)
}

// IsPatientHeader reports whether a header is one of the usual ones for patient ids, and leaves no doubt.
func IsPatientHeader(header string) bool { return slices.Contains(patientHeaders, Key(header)) }

// LabelColumn returns the header that most likely stands above labels, or -1.
func LabelColumn(headers []string) int { return FirstNamed(headers, labelHeaders) }

// NamesAnID reports whether a header is that of an id or a name, a person's or not.
func NamesAnID(header string) bool {
	return PatientColumn([]string{header}) == 0 || namesSomeone.MatchString(Key(header))
}

// FirstNamed returns the header whose Key comes first among keys, or -1.
func FirstNamed(headers, keys []string) int {
	own := lists.Map(headers, Key)
	for _, key := range keys {
		if at := slices.Index(own, key); at >= 0 {
			return at
		}
	}
	return -1
}
