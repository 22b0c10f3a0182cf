// Package plausible knows what a heart and its ECG can look like, so that nothing else is read as one.
package plausible

import (
	"regexp"
	"strings"
)

// Kind is what a channel's name, or its file, says that it holds.
type Kind int

// The kinds of channel.
const (
	Unknown Kind = iota
	ECG
	Other
)

var (
	saysECG  = regexp.MustCompile(`ecg|ekg|electrocardio`)
	leadName = regexp.MustCompile(`^(lead ?)?((ml)?i{1,3}|av[rlf]|(v|mcl|cm)\d?)$`)
	leadTwo  = regexp.MustCompile(`^((ecg|ekg|lead) ?)*(ml)?ii$`)
	// derived matches what is computed from an ECG or kept beside it, as in "ECG rate".
	derived = words(`rate|hr|bpm|rri?|ibi|quality|peaks?|status|marker|mark|events?|trigger|trig|counter|count|
		seq|nseq|sync|annotations?|label|time|timestamp|impedance|edr|battery`)
	otherSignal = words(`eeg|eog|emg|egg|eda|gsr|scl|resp\w*|rsp|pzt|breath\w*|\w*flow|thor\w*|abd\w*|snor\w*|
		pleth\w*|ppg|bvp|pulse|spo|sao|osat|co|etco|abp|art|bp|nibp|pap|cvp|icp|press\w*|temp\w*|
		acc|accel\w*|gyro?|xyz|pos|position|activity|light|sound|mic|pcg|loc|roc|chin|leg`)
	// electrode matches the places of the 10-20 system that no ECG lead is named after.
	electrode = regexp.MustCompile(`^(fp[12z]|f[3478z]|cz|t[3-8]|p[3478z]|oz)\b|^[co][1-4] [am][12]$`)
	separator = regexp.MustCompile(`[^\pL\d]+`)
)

// words matches any of the alternatives where no letter stands beside it, as EEG does in "EEG100C".
func words(alternatives string) *regexp.Regexp {
	return regexp.MustCompile(`(^|\PL)(` + strings.Join(strings.Fields(alternatives), "") + `)(bit)?(\PL|$)`)
}

func plain(name string) string {
	return strings.TrimSpace(separator.ReplaceAllString(strings.ToLower(name), " "))
}

// KindOf goes by a channel's name, which must be without its unit.
func KindOf(name string) Kind {
	name = plain(name)
	switch {
	case derived.MatchString(name):
		return Other
	case saysECG.MatchString(name), leadName.MatchString(name):
		return ECG
	case otherSignal.MatchString(name), electrode.MatchString(name):
		return Other
	}
	return Unknown
}

// IsLeadII reports whether a name is that of lead II or its modified form.
func IsLeadII(name string) bool { return leadTwo.MatchString(plain(name)) }
