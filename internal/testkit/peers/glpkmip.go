//go:build peers

package peers

/*
#cgo LDFLAGS: -lglpk
#include <glpk.h>

// search solves the present relaxation from its last basis, and then the mixed-integer program. It
// returns whether that has an optimum.
static int search(glp_prob *p, int earliest, double *value) {
	glp_smcp simplex;
	glp_init_smcp(&simplex);
	simplex.msg_lev = GLP_MSG_OFF;
	simplex.meth = GLP_DUALP;
	if (glp_simplex(p, &simplex) != 0 || glp_get_status(p) != GLP_OPT)
		return 0;
	glp_iocp tree;
	glp_init_iocp(&tree);
	tree.msg_lev = GLP_MSG_OFF;
	if (earliest)
		tree.br_tech = GLP_BR_FFV;
	tree.tol_int = 1e-9;
	if (glp_intopt(p, &tree) != 0 || glp_mip_status(p) != GLP_OPT)
		return 0;
	*value = glp_mip_obj_val(p);
	return 1;
}
*/
import "C"

// glpkMIP is a mixed-integer program that stays loaded in GLPK. Columns are numbered from 0. GLPK keeps its memory
// by thread, so the goroutine must be locked to one.
type glpkMIP struct{ p *C.glp_prob }

func newGLPKMIP() glpkMIP { return glpkMIP{C.glp_create_prob()} }

func (m glpkMIP) free() { C.glp_delete_prob(m.p) }

func (m glpkMIP) addColumn(cost, lower, upper float64, integer bool) int {
	j := C.glp_add_cols(m.p, 1)
	C.glp_set_obj_coef(m.p, j, C.double(cost))
	C.glp_set_col_bnds(m.p, j, C.GLP_DB, C.double(lower), C.double(upper))
	if integer {
		C.glp_set_col_kind(m.p, j, C.GLP_IV)
	}
	return int(j) - 1
}

func (m glpkMIP) fix(column int, value float64) {
	C.glp_set_col_bnds(m.p, C.int(column+1), C.GLP_FX, C.double(value), C.double(value))
}

// addRow requires the columns, so weighted, to add up to at most the bound.
func (m glpkMIP) addRow(columns []int, weights []float64, bound float64) {
	index, entries := []C.int{0}, []C.double{0}
	for k, j := range columns {
		index, entries = append(index, C.int(j+1)), append(entries, C.double(weights[k]))
	}
	i := C.glp_add_rows(m.p, 1)
	C.glp_set_mat_row(m.p, i, C.int(len(columns)), &index[0], &entries[0])
	C.glp_set_row_bnds(m.p, i, C.GLP_UP, 0, C.double(bound))
}

// solve branches on the earliest fractional column if earliest is 1, and otherwise by GLPK's default rule.
func (m glpkMIP) solve(earliest int) (value float64, ok bool) {
	var v C.double
	ok = C.search(m.p, C.int(earliest), &v) != 0
	return float64(v), ok
}
