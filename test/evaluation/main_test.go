// Package evaluation_test judges real, forged and simulated sensors through the programs.
package evaluation_test

import (
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestMain(m *testing.M) { ts.Main(m) }
