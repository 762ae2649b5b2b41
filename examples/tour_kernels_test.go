package examples_test

import "github.com/hedra-go/hedra/internal/kernel"

// kernels says which of the two sets of inner loops this machine runs.
func kernels() string {
	if kernel.Vector() {
		return "on the vector kernels"
	}
	return "on the portable kernels"
}
