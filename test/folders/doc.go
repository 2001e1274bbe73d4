// Package folders tests the programs on what recorders leave behind: files that grow, overlap, rotate, or have their date only in their name.
package folders
