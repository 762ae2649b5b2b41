package tol

// Thresholds for sets that are long and thin.
const (
	// ShadowLine is the pivot under which the rows leave a direction free, so that the set has a line.
	ShadowLine = 1e-12

	// StepFlatness is the share of its extent under which a set of a dynamical system is flat. Later steps
	// magnify what flattening loses, so it is as fine as floats allow.
	StepFlatness = 1e-13

	// ThinShadow is the share of its extent under which a set's width makes it thin.
	ThinShadow = 1e-3
)
