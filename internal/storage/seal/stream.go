package seal

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"os"

	"github.com/beatsweep/beatsweep/internal/storage/spool"
)

// ApplyToFile is Apply for a file too large to hold.
func ApplyToFile(file *os.File, size int64) error {
	at, sum, err := checksum(spool.OnDisk(file, size))
	if err != nil {
		return err
	}
	_, err = file.WriteAt(sum, at)
	return err
}

// CheckContent is Check for content that may be on disk. Any error but ErrBroken is one of reading.
func CheckContent(content *spool.Content) error {
	if data := content.Resident(); data != nil {
		return Check(data)
	}
	at, sum, err := checksum(content)
	if err != nil {
		return err
	}
	stated, err := content.Slice(at, int64(len(sum)))
	if err == nil && !bytes.Equal(stated, sum) {
		return ErrBroken
	}
	return err
}

// checksum returns where the checksum stands, and what it should be.
func checksum(content *spool.Content) (at int64, sum []byte, err error) {
	head, err := headOf(content)
	if err != nil {
		return 0, nil, err
	}
	at = int64(len(head))
	rest := at + int64(len(zeros))
	if rest > content.Size() {
		return 0, nil, ErrBroken
	}
	hash := sha256.New()
	hash.Write(head)
	hash.Write([]byte(zeros))
	if _, err := io.Copy(hash, io.NewSectionReader(content, rest, content.Size()-rest)); err != nil {
		return 0, nil, err
	}
	return at, hex.AppendEncode(nil, hash.Sum(nil)), nil
}

// headOf returns the bytes up to the end of the marker.
func headOf(content *spool.Content) ([]byte, error) {
	for _, length := range []int64{4 << 10, 1 << 20, 32 << 20} {
		head, err := content.Slice(0, min(length, content.Size()))
		if err != nil {
			return nil, err
		}
		if at := bytes.Index(head, []byte(marker)); at >= 0 {
			return head[:at+len(marker)], nil
		}
	}
	return nil, ErrBroken
}
