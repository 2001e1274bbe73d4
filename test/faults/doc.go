// Package faults tests the programs against crashes, outages, losses and secured servers. It has only tests.
package faults
