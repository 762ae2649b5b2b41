package corpus

import "testing"

// ToolFile returns a file as another program wrote it, or as one of them reads it.
func ToolFile(t testing.TB, name string) []byte {
	t.Helper()
	return read(t, "files/"+name)
}
