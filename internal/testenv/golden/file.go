package golden

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/beatsweep/beatsweep/internal/lists"
)

const heading = "# Digest, versions, name. Do not edit: raise the version, then run the test with -update.\n"

// readFile returns the recorded values by name. A file that does not exist has none.
func readFile(file string) (map[string]Value, error) {
	text, err := os.ReadFile(file)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	recorded := map[string]Value{}
	for i, line := range strings.Split(string(text), "\n") {
		line = strings.TrimSuffix(line, "\r")
		if line == "" || strings.HasPrefix(line, "#") {
			continue
		}
		value, err := parseLine(line)
		if err != nil {
			return nil, fmt.Errorf("%s:%d: %w; restore the file from git", file, i+1, err)
		}
		recorded[value.name] = value
	}
	return recorded, nil
}

func parseLine(line string) (Value, error) {
	fields := strings.SplitN(line, " ", 3)
	if len(fields) < 3 {
		return Value{}, errors.New("a line needs a digest, versions and a name")
	}
	value := Value{digest: fields[0], name: fields[2]}
	for text := range strings.SplitSeq(fields[1], ",") {
		version, err := strconv.Atoi(text)
		if err != nil {
			return Value{}, fmt.Errorf("%q is not a version", text)
		}
		value.versions = append(value.versions, version)
	}
	return value, nil
}

func writeFile(file string, values []Value) error {
	text := []byte(heading)
	for _, value := range values {
		if len(value.versions) == 0 {
			return fmt.Errorf("%q has no version; pass one to golden.Of", value.name)
		}
		versions := strings.Join(lists.Map(value.versions, strconv.Itoa), ",")
		text = fmt.Appendf(text, "%s %s %s\n", value.digest, versions, value.name)
	}
	if err := os.MkdirAll(filepath.Dir(file), 0o777); err != nil {
		return err
	}
	return os.WriteFile(file, text, 0o666)
}
