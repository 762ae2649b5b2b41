package input

import (
	"encoding/json"

	"github.com/hedra-go/hedra/internal/errs"
)

// Header checks that data is JSON, and either null or an object with the given format and
// version. It comes before a full reading, so that a newer file is reported as such.
func Header(data []byte, format string, version int) (null bool, err error) {
	var head *struct {
		Format  string
		Version int
	}
	switch err := json.Unmarshal(data, &head); {
	case err != nil:
		return false, errs.Invalid("%v", err)
	case head == nil:
		return true, nil
	case head.Format != format:
		return false, errs.Invalid("format is %.40q, want %q", head.Format, format)
	case head.Version != version:
		return false, errs.Invalid("version is %d, and this release reads version %d", head.Version, version)
	}
	return false, nil
}
