//go:build !purego

#include "textflag.h"

// func dotRowsAVX2(dst, a []float64, stride int, index []int32, x []float64)
// Four rows at a time share the loads of x, and one horizontal sum.
TEXT ·dotRowsAVX2(SB), NOSPLIT, $0-104
	MOVQ dst_base+0(FP), DI
	MOVQ a_base+24(FP), SI
	MOVQ stride+48(FP), R8
	MOVQ index_base+56(FP), R9
	MOVQ index_len+64(FP), R10
	MOVQ x_base+80(FP), R11
	MOVQ x_len+88(FP), R12
	SHLQ $3, R8
	SHLQ $3, R12

group:
	MOVL  0(R9), AX
	MOVL  4(R9), BX
	MOVL  8(R9), CX
	MOVL  12(R9), DX
	IMULQ R8, AX
	IMULQ R8, BX
	IMULQ R8, CX
	IMULQ R8, DX
	ADDQ  SI, AX
	ADDQ  SI, BX
	ADDQ  SI, CX
	ADDQ  SI, DX
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	XORQ R13, R13
	CMPQ R13, R12
	JGE  sum

column:
	VMOVUPD     (R11)(R13*1), Y4
	VFMADD231PD (AX)(R13*1), Y4, Y0
	VFMADD231PD (BX)(R13*1), Y4, Y1
	VFMADD231PD (CX)(R13*1), Y4, Y2
	VFMADD231PD (DX)(R13*1), Y4, Y3
	ADDQ $32, R13
	CMPQ R13, R12
	JLT  column

sum:
	VHADDPD    Y1, Y0, Y0
	VHADDPD    Y3, Y2, Y2
	VPERM2F128 $0x21, Y2, Y0, Y1
	VBLENDPD   $0x0c, Y2, Y0, Y0
	VADDPD     Y1, Y0, Y0
	VMOVUPD    Y0, (DI)
	ADDQ $32, DI
	ADDQ $16, R9
	SUBQ $4, R10
	JGT  group
	VZEROUPPER
	RET
