//go:build !amd64 || purego

package kernel

func skipUnblocking(_, _ []int64, _, _ int64) int { return 0 }

func eliminateFours(_, _ []int64, _, _, _ int64, _ int) (done int, union int64) { return 0, 0 }
