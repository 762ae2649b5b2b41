//go:build !purego

// Each routine computes what its twin in modular.go does.

#include "textflag.h"

// func subModularAVX2(dst, src []uint32, factor, quotient, prime uint32)
TEXT ·subModularAVX2(SB), NOSPLIT, $0-60
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ src_base+24(FP), SI
	VBROADCASTSS factor+48(FP), Y13
	VBROADCASTSS quotient+52(FP), Y14
	VBROADCASTSS prime+56(FP), Y12
	XORQ AX, AX

block:
	VMOVDQU  (SI)(AX*4), Y0
	VPSRLQ   $32, Y0, Y1
	VPMULUDQ Y14, Y0, Y2
	VPMULUDQ Y14, Y1, Y1
	VPSRLQ   $32, Y2, Y2
	VPBLENDD $0xaa, Y1, Y2, Y2
	VPMULLD  Y13, Y0, Y0
	VPMULLD  Y12, Y2, Y2
	VPSUBD   Y2, Y0, Y0
	VPSUBD   Y12, Y0, Y1
	VPMINUD  Y1, Y0, Y0
	VMOVDQU  (DI)(AX*4), Y3
	VPSUBD   Y0, Y3, Y3
	VPADDD   Y12, Y3, Y1
	VPMINUD  Y1, Y3, Y3
	VMOVDQU  Y3, (DI)(AX*4)
	ADDQ     $8, AX
	CMPQ     AX, CX
	JLT      block
	VZEROUPPER
	RET

// func sameZerosAVX2(x, weight []float64, zero float64, residues []uint32) bool
TEXT ·sameZerosAVX2(SB), NOSPLIT, $0-81
	MOVQ x_base+0(FP), SI
	MOVQ x_len+8(FP), CX
	MOVQ weight_base+24(FP), DX
	MOVQ residues_base+56(FP), DI
	VBROADCASTSD zero+48(FP), Y14
	VPCMPEQQ Y13, Y13, Y13
	VPSRLQ   $1, Y13, Y13
	VPXOR    Y12, Y12, Y12
	VPXOR    Y11, Y11, Y11
	XORQ     AX, AX

four:
	VANDPD    (SI)(AX*8), Y13, Y0
	VMULPD    (DX)(AX*8), Y14, Y1
	VCMPPD    $2, Y1, Y0, Y0
	VPMOVZXDQ (DI)(AX*4), Y2
	VPCMPEQQ  Y12, Y2, Y2
	VPXOR     Y2, Y0, Y0
	VPOR      Y0, Y11, Y11
	ADDQ      $4, AX
	CMPQ      AX, CX
	JLT       four
	VPTEST    Y11, Y11
	SETEQ     ret+80(FP)
	VZEROUPPER
	RET
