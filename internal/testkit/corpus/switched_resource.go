package corpus

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/require"
)

// DynamicsCase is a file of applications/ for package switched. Each file fills some of the fields.
type DynamicsCase struct {
	Name                               string
	Matrices                           Family
	Matrix, F, Directions              Rows
	B, Support                         []float64
	Start, End, Steps, LastCuttingStep int
	Want, AtLeast, Tol                 float64
}

// Dynamics returns the case in applications/switched-NAME.json.
func Dynamics(t testing.TB, name string) (c DynamicsCase) {
	t.Helper()
	require.NoError(t, json.Unmarshal(read(t, "applications/switched-"+name+".json"), &c))
	return c
}

// Radii returns the sets of matrices whose joint spectral radius is published.
func Radii(t testing.TB) (cases []DynamicsCase) {
	t.Helper()
	require.NoError(t, json.Unmarshal(read(t, "applications/radius.json"), &cases))
	return cases
}

// PlanningCase is a file of applications/ for package resource. Each file fills some of the fields.
type PlanningCase struct {
	N                                                                   int
	Demand, Capacity, HoldingRate, Production, Distance, MaxSpeed, Due  []float64
	Holding, Setup, Unit, Regular, Overtime, Total, Gain, Window, Clock float64
	LateRate, Cost                                                      float64
}

// Planning returns the case in applications/resource-NAME.json.
func Planning(t testing.TB, name string) (c PlanningCase) {
	t.Helper()
	require.NoError(t, json.Unmarshal(read(t, "applications/resource-"+name+".json"), &c))
	return c
}
