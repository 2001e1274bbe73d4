// Package access tests the audit log, the page's users and TLS, through the programs.
package access
