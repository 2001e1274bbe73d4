// Package stores tests the cold tier on the ways in which object stores differ. A proxy in front of SeaweedFS plays them.
package stores
