//go:build !purego

// The routine computes what its twin in twofold.go does.

#include "go_asm.h"
#include "textflag.h"

// TERM adds Y4 + Y5 times four entries of a to HI + LO.
#define TERM(OFFSET, HI, LO) \
	VMOVUPD     OFFSET(SI)(BX*8), Y6;     \
	VMULPD      Y4, Y6, Y7;               \
	VMOVAPD     Y7, Y8;                   \
	VFMSUB231PD Y4, Y6, Y8;               \
	VFMADD231PD Y5, Y6, Y8;               \
	VFMADD231PD OFFSET(DX)(BX*8), Y4, Y8; \
	VADDPD      Y7, HI, Y9;               \
	VSUBPD      HI, Y9, Y10;              \
	VSUBPD      Y10, Y7, Y7;              \
	VSUBPD      Y10, Y9, Y10;             \
	VSUBPD      Y10, HI, Y10;             \
	VMOVAPD     Y9, HI;                   \
	VADDPD      Y7, Y10, Y10;             \
	VADDPD      Y8, Y10, Y10;             \
	VADDPD      Y10, LO, LO

// func addProductAVX2(sum []float64, a, x *Split)
TEXT ·addProductAVX2(SB), NOSPLIT, $0-40
	MOVQ sum_base+0(FP), DI
	MOVQ sum_len+8(FP), R9
	MOVQ a+24(FP), AX
	MOVQ Split_Hi(AX), SI
	MOVQ Split_Lo(AX), DX
	MOVQ x+32(FP), AX
	MOVQ Split_Hi(AX), R11
	MOVQ Split_Hi+8(AX), R10
	MOVQ Split_Lo(AX), R12
	XORQ AX, AX

block:
	VMOVUPD (DI)(AX*8), Y0
	VMOVUPD 32(DI)(AX*8), Y1
	VXORPD  Y2, Y2, Y2
	VXORPD  Y3, Y3, Y3
	MOVQ    AX, BX
	XORQ    CX, CX

column:
	MOVQ         (R11)(CX*8), R8
	ADDQ         R8, R8          // drops the sign bit
	JEQ          next
	VBROADCASTSD (R11)(CX*8), Y4
	VBROADCASTSD (R12)(CX*8), Y5
	TERM(0, Y0, Y2)
	TERM(32, Y1, Y3)

next:
	ADDQ    R9, BX
	INCQ    CX
	CMPQ    CX, R10
	JLT     column
	VADDPD  Y2, Y0, Y0
	VADDPD  Y3, Y1, Y1
	VMOVUPD Y0, (DI)(AX*8)
	VMOVUPD Y1, 32(DI)(AX*8)
	ADDQ    $8, AX
	CMPQ    AX, R9
	JLT     block
	VZEROUPPER
	RET
