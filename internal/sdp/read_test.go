package sdp_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/sdp"
	"github.com/hedra-go/hedra/internal/testkit/tools"
)

func TestReadSavedForms(t *testing.T) {
	const text = "1 = m\n1\n2\n{1.5}\n0 1 1 2 -1\n1 1 1 1 1\n1 1 2 2 1\n"
	want, err := sdp.Read(strings.NewReader(text))
	require.NoError(t, err)
	forms := tools.SavedForms(text)
	forms["title"], forms["Fortran"] = "\"A title\n"+text, strings.Replace(text, "1.5", "0.15D+01", 1)
	for name, form := range forms {
		got, err := sdp.Read(strings.NewReader(form))
		require.NoError(t, err, name)
		require.Equal(t, want, got, name)
	}
}
