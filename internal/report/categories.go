package report

// IsService says that all records of a category are service messages.
func IsService(category uint8) bool {
	return len(mappings[category]) == 1 && mappings[category][0].table == ServiceMessages
}
