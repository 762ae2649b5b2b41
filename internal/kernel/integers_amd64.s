//go:build !purego

// Each routine does the part of a loop in integers.go that fills whole vectors. VPMULDQ multiplies
// the low halves of words, with their signs.

#include "textflag.h"

// func skipUnblockingAVX2(rate, slack []int64, room, fall int64) int
TEXT ·skipUnblockingAVX2(SB), NOSPLIT, $0-72
	MOVQ         rate_base+0(FP), SI
	MOVQ         rate_len+8(FP), CX
	MOVQ         slack_base+24(FP), DI
	VPBROADCASTQ room+48(FP), Y14
	VPBROADCASTQ fall+56(FP), Y15
	VPCMPEQQ     Y13, Y13, Y13
	XORQ         AX, AX

four:
	VMOVDQU   (SI)(AX*8), Y0
	VPMULDQ   (DI)(AX*8), Y15, Y1
	VPMULDQ   Y0, Y14, Y2
	VPADDQ    Y1, Y2, Y1
	VPADDQ    Y13, Y1, Y1
	VPAND     Y0, Y1, Y1
	VMOVMSKPD Y1, DX
	TESTQ     DX, DX
	JNZ       found
	ADDQ      $4, AX
	CMPQ      AX, CX
	JLT       four
	JMP       done

found:
	BSFQ DX, DX
	ADDQ DX, AX

done:
	MOVQ AX, ret+64(FP)
	VZEROUPPER
	RET

// func eliminateFoursAVX2(dst, src []int64, pivot, factor, inverse int64, shift int) int64
TEXT ·eliminateFoursAVX2(SB), NOSPLIT, $0-88
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	MOVQ         src_base+24(FP), SI
	VPBROADCASTQ pivot+48(FP), Y15
	VPBROADCASTQ factor+56(FP), Y14
	VPBROADCASTQ inverse+64(FP), Y13
	VPBROADCASTQ shift+72(FP), Y12
	VPCMPEQQ     Y11, Y11, Y11
	VPSRLQ       $63, Y11, Y11
	VPXOR        Y10, Y10, Y10
	XORQ         AX, AX

four:
	VPMULDQ (DI)(AX*8), Y15, Y0
	VPMULDQ (SI)(AX*8), Y14, Y1
	VPSUBQ  Y1, Y0, Y0
	VPSRLVQ Y12, Y0, Y0
	VPMULDQ Y13, Y0, Y0
	VPABSD  Y0, Y1
	VPOR    Y1, Y10, Y10
	VPMULDQ Y11, Y0, Y0
	VMOVDQU Y0, (DI)(AX*8)
	ADDQ    $4, AX
	CMPQ    AX, CX
	JLT     four

	VEXTRACTI128 $1, Y10, X0
	VPOR         X0, X10, X0
	VPSRLDQ      $8, X0, X1
	VPOR         X1, X0, X0
	VMOVD        X0, AX
	MOVQ         AX, ret+80(FP)
	VZEROUPPER
	RET
