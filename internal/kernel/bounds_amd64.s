//go:build !purego

// Each routine computes what its twin in bounds.go does.

#include "go_asm.h"
#include "textflag.h"

#define AT_LEAST $13

// func boxBoundsAVX2(bounds *[Fan]float32, node []float32, probes []Probe, aim, floor float32) uint
TEXT ·boxBoundsAVX2(SB), NOSPLIT, $0-72
	MOVQ         bounds+0(FP), DI
	MOVQ         node_base+8(FP), SI
	MOVQ         probes_base+32(FP), DX
	MOVQ         probes_len+40(FP), CX
	VBROADCASTSS aim+56(FP), Y3
	VMOVUPS      (SI), Y4               // the squared radii
	VDIVPS       Y3, Y4, Y5             // stretch
	VADDPS       Y4, Y4, Y6
	VDIVPS       Y6, Y3, Y3             // the multiplier
	VXORPS       Y0, Y0, Y0             // box
	VXORPS       Y1, Y1, Y1             // linear
	JMP          test

term:
	VMOVUPS      32(SI), Y6
	VMOVUPS      64(SI), Y7
	VBROADCASTSS (DX), Y8
	VBROADCASTSS 4(DX), Y9
	VBROADCASTSS 8(DX), Y10
	VMULPS       Y8, Y5, Y11
	VMAXPS       Y6, Y10, Y10
	VMAXPS       Y6, Y11, Y11
	VMINPS       Y7, Y10, Y10
	VMINPS       Y7, Y11, Y11
	VFNMADD213PS Y8, Y10, Y9
	VFMADD231PS  Y9, Y10, Y0
	VFMADD231PS  Y8, Y11, Y1
	VFNMADD231PS Y11, Y11, Y4
	ADDQ         $64, SI
	ADDQ         $12, DX

test:
	DECQ         CX
	JGE          term
	VFMADD231PS  Y3, Y4, Y1
	VMINPS       Y1, Y0, Y0
	VMOVUPS      Y0, (DI)
	VBROADCASTSS floor+60(FP), Y1
	VCMPPS       AT_LEAST, Y1, Y0, Y0
	VMOVMSKPS    Y0, AX
	MOVQ         AX, ret+64(FP)
	VZEROUPPER
	RET

// func bucketValuesAVX2(values *[Bucket]float32, leaf []float32, probes []Probe, floor float32) uint
TEXT ·bucketValuesAVX2(SB), NOSPLIT, $0-72
	MOVQ   values+0(FP), DI
	MOVQ   leaf_base+8(FP), SI
	MOVQ   probes_base+32(FP), DX
	MOVQ   probes_len+40(FP), CX
	VXORPS Y0, Y0, Y0
	VXORPS Y1, Y1, Y1
	JMP    test

term:
	VBROADCASTSS (DX), Y2
	VFMADD231PS  (SI), Y2, Y0
	VFMADD231PS  32(SI), Y2, Y1
	ADDQ         $64, SI
	ADDQ         $12, DX

test:
	DECQ         CX
	JGE          term
	VMOVUPS      Y0, (DI)
	VMOVUPS      Y1, 32(DI)
	VBROADCASTSS floor+56(FP), Y2
	VCMPPS       AT_LEAST, Y2, Y0, Y0
	VCMPPS       AT_LEAST, Y2, Y1, Y1
	VMOVMSKPS    Y0, AX
	VMOVMSKPS    Y1, BX
	SHLQ         $8, BX
	ORQ          BX, AX
	MOVQ         AX, ret+64(FP)
	VZEROUPPER
	RET

// ADD_FOUR adds to sum the products of four bytes of each leaf with the slopes in Y8.
#define ADD_FOUR(offset, sum) \
	VMOVDQU    offset(SI), Y9 \
	VPMADDUBSW Y8, Y9, Y9     \
	VPMADDWD   Y7, Y9, Y9     \
	VPADDD     Y9, sum, sum

// func sketchBoundsAVX2(bounds *[Fan]float32, sketch []uint32, probes []Probe, c *Coarse, floor float32) uint
TEXT ·sketchBoundsAVX2(SB), NOSPLIT, $0-80
	MOVQ         bounds+0(FP), DI
	MOVQ         sketch_base+8(FP), SI
	MOVQ         probes_base+32(FP), DX
	MOVQ         probes_len+40(FP), CX
	MOVQ         c+56(FP), R8
	MOVQ         Coarse_Slopes(R8), R9
	LEAQ         3(CX), R10
	SHRQ         $2, R10               // words of slopes
	VBROADCASTSS (SI), Y4              // step
	VXORPS       X5, X5, X5            // base

origin:
	ADDQ        $4, SI
	VMOVSS      (DX), X0
	VFMADD231SS (SI), X0, X5
	ADDQ        $12, DX
	DECQ        CX
	JGT         origin
	ADDQ        $4, SI
	VPCMPEQD    Y7, Y7, Y7
	VPSLLD      $31, Y7, Y6            // the greatest sums
	VPSRLW      $15, Y7, Y7            // ones
	MOVQ        $(const_Bucket/4), BX

points:
	VPXOR Y0, Y0, Y0
	VPXOR Y1, Y1, Y1
	VPXOR Y2, Y2, Y2
	VPXOR Y3, Y3, Y3
	XORQ  CX, CX

word:
	VPBROADCASTD (R9)(CX*4), Y8
	ADD_FOUR(0, Y0)
	ADD_FOUR(32, Y1)
	ADD_FOUR(64, Y2)
	ADD_FOUR(96, Y3)
	ADDQ         $128, SI
	INCQ         CX
	CMPQ         CX, R10
	JLT          word
	VPMAXSD      Y1, Y0, Y0
	VPMAXSD      Y3, Y2, Y2
	VPMAXSD      Y0, Y6, Y6
	VPMAXSD      Y2, Y6, Y6
	DECQ         BX
	JGT          points
	VCVTDQ2PS    Y6, Y6
	VBROADCASTSS Coarse_Unit(R8), Y0
	VBROADCASTSS Coarse_Excess(R8), Y1
	VBROADCASTSS X5, Y5
	VFMADD231PS  Y6, Y0, Y1
	VFMADD231PS  Y1, Y4, Y5
	VMOVUPS      Y5, (DI)
	VBROADCASTSS floor+64(FP), Y1
	VCMPPS       AT_LEAST, Y1, Y5, Y0
	VMOVMSKPS    Y0, AX
	MOVQ         AX, ret+72(FP)
	VZEROUPPER
	RET
