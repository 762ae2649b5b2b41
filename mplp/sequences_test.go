package mplp

import "context"

// EachSequence calls visit with the convex problem of each way to set the modes and binary inputs of m, and with
// those modes. It prunes nothing, and is what tests and benchmarks compare the searches with.
func EachSequence(m *MPC, visit func(modes []int, online func() (*Online, error), explicit func() error)) error {
	p, err := m.plant()
	if err != nil {
		return err
	}
	b := &backwards{plant: p}
	if err := b.listSettings(); err != nil {
		return err
	}
	ctx, sequence := context.Background(), make([]int, p.Horizon)
	for k := 0; k < len(sequence); {
		modes, fixed := make([]int, len(sequence)), &plant{Model: *p.Following(b.settings, sequence)}
		for k, setting := range sequence {
			modes[k] = b.modeOf[setting]
		}
		visit(modes, func() (*Online, error) { return fixed.online(ctx, p.Moves()*p.Inputs, nil) }, func() error {
			_, err := fixed.solve(ctx, &Options{Workers: 1})
			return err
		})
		for k = 0; k < len(sequence); k++ {
			if sequence[k] = (sequence[k] + 1) % len(b.settings); sequence[k] > 0 {
				break
			}
		}
	}
	return nil
}
