//go:build unix

package embedded

import "syscall"

// freeBytes is the room for an ordinary user on a folder's disk.
func freeBytes(folder string) (uint64, error) {
	var disk syscall.Statfs_t
	err := syscall.Statfs(folder, &disk)
	return disk.Bavail * uint64(disk.Bsize), err
}
