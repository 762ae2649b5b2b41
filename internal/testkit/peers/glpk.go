//go:build peers

package peers

/*
#cgo LDFLAGS: -lglpk
#include <glpk.h>
#include <time.h>

static double now(void) {
	struct timespec t;
	clock_gettime(CLOCK_MONOTONIC, &t);
	return t.tv_sec + 1e-9 * t.tv_nsec;
}

// build returns the problem to minimise c·x over Ax <= b. The triplets start at index 1.
static glp_prob *build(int m, int n, int count, const int *rows, const int *cols, const double *entries,
		const double *c, const double *b) {
	glp_prob *p = glp_create_prob();
	glp_add_rows(p, m);
	glp_add_cols(p, n);
	for (int i = 0; i < m; i++)
		glp_set_row_bnds(p, i + 1, GLP_UP, 0, b[i]);
	for (int j = 0; j < n; j++) {
		glp_set_col_bnds(p, j + 1, GLP_FR, 0, 0);
		glp_set_obj_coef(p, j + 1, c[j]);
	}
	glp_load_matrix(p, count, rows, cols, entries);
	return p;
}

// optimise goes on from the basis that p has.
static int optimise(glp_prob *p, int method, int pricing, double *value) {
	glp_smcp settings;
	glp_init_smcp(&settings);
	settings.msg_lev = GLP_MSG_OFF;
	settings.meth = method;
	settings.pricing = pricing;
	settings.it_lim = 1000 + 10 * (glp_get_num_rows(p) + glp_get_num_cols(p)); // textbook pricing can cycle on a degenerate problem
	int optimal = glp_simplex(p, &settings) == 0 && glp_get_status(p) == GLP_OPT;
	*value = glp_get_obj_val(p);
	return optimal;
}

// cold_solve builds a problem and solves it from scratch.
static int cold_solve(int m, int n, int count, const int *rows, const int *cols, const double *entries,
		const double *c, const double *b, int method, int pricing, double *value, double *seconds) {
	double start = now();
	glp_prob *p = build(m, n, count, rows, cols, entries, c, b);
	int optimal = optimise(p, method, pricing, value);
	glp_delete_prob(p);
	*seconds = now() - start;
	return optimal;
}

// warm_solve gives p another right-hand side, and solves it from its last basis.
static int warm_solve(glp_prob *p, const double *b, int method, int pricing, double *value, double *seconds) {
	double start = now();
	for (int i = glp_get_num_rows(p); i > 0; i--)
		glp_set_row_bnds(p, i, GLP_UP, 0, b[i - 1]);
	int optimal = optimise(p, method, pricing, value);
	*seconds = now() - start;
	return optimal;
}
*/
import "C"

import (
	"math"
	"runtime"
	"time"

	"gonum.org/v1/gonum/mat"
)

// glpkSetting is a simplex method and a pricing rule.
type glpkSetting struct{ method, pricing C.int }

var glpkSettings = []glpkSetting{
	{C.GLP_PRIMAL, C.GLP_PT_PSE}, {C.GLP_PRIMAL, C.GLP_PT_STD},
	{C.GLP_DUALP, C.GLP_PT_PSE}, {C.GLP_DUALP, C.GLP_PT_STD},
}

// glpkProblem is: minimise c·x over Ax ≤ b, with A in the form that GLPK loads.
type glpkProblem struct {
	rows, cols []C.int
	entries    []C.double
	c, b       []float64
}

func newGLPKProblem(c []float64, a mat.Matrix, b []float64) glpkProblem {
	p := glpkProblem{rows: []C.int{0}, cols: []C.int{0}, entries: []C.double{0}, c: c, b: b}
	for i := range b {
		for j := range c {
			if v := a.At(i, j); v != 0 {
				p.rows, p.cols, p.entries = append(p.rows, C.int(i+1)), append(p.cols, C.int(j+1)), append(p.entries, C.double(v))
			}
		}
	}
	return p
}

// solve returns the optimal value, if there is one, and the time spent inside C.
func (p glpkProblem) solve(s glpkSetting) (value float64, optimal bool, elapsed time.Duration) {
	var v, seconds C.double
	status := C.cold_solve(C.int(len(p.b)), C.int(len(p.c)), C.int(len(p.entries)-1), &p.rows[0], &p.cols[0], &p.entries[0],
		(*C.double)(&p.c[0]), (*C.double)(&p.b[0]), s.method, s.pricing, &v, &seconds)
	return float64(v), status != 0, time.Duration(seconds * 1e9)
}

// solveWarm solves problems that differ only in b, each from the basis of the one before. It
// returns their values, NaN where there is none, and the time spent inside C.
func solveWarm(problems []glpkProblem, s glpkSetting) (values []float64, elapsed time.Duration) {
	runtime.LockOSThread() // GLPK keeps its memory by thread
	defer runtime.UnlockOSThread()
	p := problems[0]
	built := C.build(C.int(len(p.b)), C.int(len(p.c)), C.int(len(p.entries)-1), &p.rows[0], &p.cols[0], &p.entries[0],
		(*C.double)(&p.c[0]), (*C.double)(&p.b[0]))
	defer C.glp_delete_prob(built)
	for _, p := range problems {
		var v, seconds C.double
		if C.warm_solve(built, (*C.double)(&p.b[0]), s.method, s.pricing, &v, &seconds) == 0 {
			v = C.double(math.NaN())
		}
		values, elapsed = append(values, float64(v)), elapsed+time.Duration(seconds*1e9)
	}
	return values, elapsed
}

// fastestSetting returns the setting with which GLPK gets through the problems soonest.
func fastestSetting(problems []glpkProblem) glpkSetting {
	var best glpkSetting
	least := time.Duration(1<<63 - 1)
	for range 3 {
		for _, s := range glpkSettings {
			var total time.Duration
			for _, p := range problems {
				_, _, elapsed := p.solve(s)
				total += elapsed
			}
			if total < least {
				best, least = s, total
			}
		}
	}
	return best
}
