package embedded

import (
	"fmt"
	"strings"
)

// leastRoom is one file of the write-ahead log. The server shuts down when it cannot make the next.
const leastRoom = 16 << 20

// fullDisk is the error of a server that has no room for its files.
type fullDisk struct{ folder string }

func (f fullDisk) Error() string {
	return fmt.Sprintf("the database's disk is full: make room on the disk of %s, "+
		"but delete nothing in that folder", f.folder)
}

func isFull(folder string) bool {
	free, err := freeBytes(folder)
	return err == nil && free < leastRoom
}

// blameFullDisk replaces an error that a full disk has caused. The server cannot log that cause on such a disk, and
// initdb makes room again as it fails, so both the disk and the message are asked.
func blameFullDisk(folder string, err error) error {
	message := strings.ToLower(err.Error())
	if isFull(folder) || strings.Contains(message, "no space left on device") ||
		strings.Contains(message, "disk quota exceeded") {
		return fullDisk{folder}
	}
	return err
}
