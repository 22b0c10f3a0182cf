// Package fault marks errors that only the user can mend, and words their hints.
package fault

import (
	"errors"
	"fmt"
)

type inputError struct{ error }

func (e inputError) Unwrap() error { return e.error }

// Input formats an error about bad usage, a bad spec or a bad file. Such an
// error is never retried, and the command line exits with status 2 on it.
func Input(format string, args ...any) error {
	return inputError{fmt.Errorf(format, args...)}
}

// IsInput reports whether err is, or wraps, an error made by Input.
func IsInput(err error) bool {
	return errors.As(err, new(inputError))
}
