//go:build !purego

// Each routine computes what its twin in double.go does.

#include "go_asm.h"
#include "textflag.h"

#define PRIME ·doubleConstants+0(SB)
#define INVERSE ·doubleConstants+32(SB)
#define DENIAL ·doubleConstants+64(SB)
#define CLEARANCE ·doubleConstants+96(SB)
#define LEAST ·doubleConstants+128(SB)
#define GREATEST ·doubleConstants+160(SB)

#define NEAREST $8
#define UNEQUAL $0x04
#define LESS $0x11
#define GREATER $0x1e

// MAGNITUDE sets V to the mask that clears a sign bit.
#define MAGNITUDE(V) \
	VPCMPEQQ V, V, V; \
	VPSRLQ   $1, V, V

// func subDoublesAVX2(dst, src []Four, factor Double, own, other float64) bool
TEXT ·subDoublesAVX2(SB), NOSPLIT, $0-89
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	MOVQ         src_base+24(FP), SI
	VBROADCASTSD factor_Hi+48(FP), Y8
	VBROADCASTSD factor_Lo+56(FP), Y9
	VBROADCASTSD factor_Drift+64(FP), Y10
	VBROADCASTSD own+72(FP), Y11
	VBROADCASTSD other+80(FP), Y12
	VMOVUPD      INVERSE, Y13
	MAGNITUDE(Y14)
	VXORPD       Y15, Y15, Y15            // the lanes that are zero by accident

loop:
	// Y0 is the product's residue, and Y7 the random factor.
	VMOVUPD      Four_Residue(SI), Y0
	VMULPD       Y12, Y0, Y2
	VMULPD       Y13, Y2, Y1
	VROUNDPD     NEAREST, Y1, Y1
	VFMSUB213PD  Y2, Y12, Y0
	VFNMADD231PD PRIME, Y1, Y2
	VADDPD       Y2, Y0, Y0
	VMULPD       Y13, Y0, Y7

	// Y1 is the new residue, and Y6 says where it is not zero.
	VMOVUPD      Four_Residue(DI), Y1
	VMULPD       Y11, Y1, Y2
	VMOVAPD      Y7, Y3
	VFMSUB231PD  Y13, Y2, Y3
	VROUNDPD     NEAREST, Y3, Y3
	VFMSUB213PD  Y2, Y11, Y1
	VFNMADD231PD PRIME, Y3, Y2
	VSUBPD       Y0, Y1, Y1
	VADDPD       Y2, Y1, Y1
	VMOVUPD      Y1, Four_Residue(DI)
	VXORPD       Y6, Y6, Y6
	VCMPPD       UNEQUAL, Y6, Y1, Y6

	// The product is Y1 + Y2, and Y3 is the new drift.
	VMOVUPD      Four_Hi(SI), Y0
	VMULPD       Y8, Y0, Y1
	VMOVAPD      Y1, Y2
	VFMSUB231PD  Y8, Y0, Y2
	VFMADD231PD  Y9, Y0, Y2
	VFMADD231PD  Four_Lo(SI), Y8, Y2
	VMOVUPD      Four_Drift(DI), Y3
	VFNMADD231PD Y10, Y0, Y3
	VFNMADD231PD Four_Drift(SI), Y8, Y3
	VMOVUPD      Four_Hi(DI), Y0
	VANDPD       Y14, Y0, Y4
	VANDPD       Y14, Y1, Y5
	VADDPD       Y5, Y4, Y4
	VFMADD231PD  Y7, Y4, Y3

	// The difference is Y4 + Y0, and then Y1 + Y0.
	VSUBPD Y1, Y0, Y4
	VSUBPD Y0, Y4, Y5
	VADDPD Y5, Y1, Y1
	VSUBPD Y5, Y4, Y5
	VSUBPD Y5, Y0, Y0
	VSUBPD Y1, Y0, Y0
	VSUBPD Four_Lo(DI), Y2, Y2
	VSUBPD Y2, Y0, Y0
	VADDPD Y0, Y4, Y1
	VSUBPD Y4, Y1, Y4
	VSUBPD Y4, Y0, Y0

	VANDPD  Y14, Y1, Y4
	VANDPD  Y14, Y3, Y5
	VMULPD  DENIAL, Y5, Y5
	VCMPPD  GREATER, Y5, Y4, Y4
	VANDNPD Y4, Y6, Y4
	VORPD   Y4, Y15, Y15
	VANDPD  Y6, Y1, Y1
	VANDPD  Y6, Y0, Y0
	VANDPD  Y6, Y3, Y3
	VMOVUPD Y1, Four_Hi(DI)
	VMOVUPD Y0, Four_Lo(DI)
	VMOVUPD Y3, Four_Drift(DI)
	ADDQ    $Four__size, SI
	ADDQ    $Four__size, DI
	DECQ    CX
	JGT     loop

	VTESTPD Y15, Y15
	SETEQ   ret+88(FP)
	VZEROUPPER
	RET

// func roundDoublesAVX2(dst []float64, src []Four) bool
TEXT ·roundDoublesAVX2(SB), NOSPLIT, $0-49
	MOVQ   dst_base+0(FP), DI
	MOVQ   src_base+24(FP), SI
	MOVQ   src_len+32(FP), CX
	MAGNITUDE(Y14)
	VXORPD Y13, Y13, Y13
	VXORPD Y12, Y12, Y12       // the lanes that are in doubt

loop:
	VMOVUPD Four_Hi(SI), Y0
	VMOVUPD Y0, (DI)
	VANDPD  Y14, Y0, Y0
	VANDPD  Four_Drift(SI), Y14, Y1
	VMULPD  CLEARANCE, Y1, Y1
	VCMPPD  GREATER, Y1, Y0, Y1
	VCMPPD  GREATER, LEAST, Y0, Y2
	VCMPPD  LESS, GREATEST, Y0, Y3
	VANDPD  Y2, Y1, Y1
	VANDPD  Y3, Y1, Y1
	VCMPPD  UNEQUAL, Four_Residue(SI), Y13, Y2
	VANDNPD Y2, Y1, Y1
	VORPD   Y1, Y12, Y12
	ADDQ    $Four__size, SI
	ADDQ    $32, DI
	DECQ    CX
	JGT     loop

	VTESTPD Y12, Y12
	SETEQ   ret+48(FP)
	VZEROUPPER
	RET
