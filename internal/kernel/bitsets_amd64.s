//go:build !purego

// Each routine computes what its twin in bitsets.go does, for n rounded up to a multiple of eight.
// Both go from the last sets to the first, and shift their results into the mask.

#include "textflag.h"

// The number of bits in each of the 16 nibbles, and then the mask of a byte's low nibble.
DATA nibbles<>+0(SB)/8, $0x0302020102010100
DATA nibbles<>+8(SB)/8, $0x0403030203020201
DATA nibbles<>+16(SB)/8, $0x0f0f0f0f0f0f0f0f
GLOBL nibbles<>(SB), RODATA|NOPTR, $24

// COUNT adds to each word of sum the bits that four sets share with Y2.
#define COUNT(sets, sum) \
	VPAND   sets, Y2, Y3 \
	VPSRLQ  $4, Y3, Y4   \
	VPAND   Y14, Y3, Y3  \
	VPAND   Y14, Y4, Y4  \
	VPSHUFB Y3, Y15, Y3  \
	VPSHUFB Y4, Y15, Y4  \
	VPADDB  Y3, Y4, Y3   \
	VPSADBW Y13, Y3, Y3  \
	VPADDQ  Y3, sum, sum

// PUSH shifts the signs of the words of Y0 and Y1 into AX.
#define PUSH \
	VMOVMSKPD Y1, R10 \
	VMOVMSKPD Y0, R11 \
	SHLQ      $8, AX  \
	SHLQ      $4, R10 \
	ORQ       R11, R10 \
	ORQ       R10, AX

// func overlapsAVX2(counts *[SetsPerBlock]int64, block []uint64, n int, set []uint64, need int) uint64
TEXT ·overlapsAVX2(SB), NOSPLIT, $0-80
	MOVQ           counts+0(FP), DI
	MOVQ           block_base+8(FP), SI
	MOVQ           n+32(FP), CX
	MOVQ           set_base+40(FP), DX
	MOVQ           set_len+48(FP), BX
	VBROADCASTI128 nibbles<>+0(SB), Y15
	VPBROADCASTQ   nibbles<>+16(SB), Y14
	VPXOR          Y13, Y13, Y13
	VPBROADCASTQ   need+64(FP), Y12
	XORQ           AX, AX
	DECQ           CX
	ANDQ           $-8, CX

eight:
	LEAQ  (SI)(CX*8), R8
	XORQ  R9, R9
	VPXOR Y0, Y0, Y0
	VPXOR Y1, Y1, Y1

word:
	VPBROADCASTQ (DX)(R9*8), Y2
	COUNT((R8), Y0)
	COUNT(32(R8), Y1)
	ADDQ         $512, R8
	INCQ         R9
	CMPQ         R9, BX
	JLT          word
	VMOVDQU      Y0, (DI)(CX*8)
	VMOVDQU      Y1, 32(DI)(CX*8)
	VPSUBQ       Y12, Y0, Y0
	VPSUBQ       Y12, Y1, Y1
	PUSH
	SUBQ         $8, CX
	JGE          eight
	NOTQ         AX
	MOVQ         AX, ret+72(FP)
	VZEROUPPER
	RET

// func supersetsAVX2(block []uint64, n int, set []uint64) uint64
TEXT ·supersetsAVX2(SB), NOSPLIT, $0-64
	MOVQ  block_base+0(FP), SI
	MOVQ  n+24(FP), CX
	MOVQ  set_base+32(FP), DX
	MOVQ  set_len+40(FP), BX
	VPXOR Y13, Y13, Y13
	XORQ  AX, AX
	DECQ  CX
	ANDQ  $-8, CX

eight:
	LEAQ  (SI)(CX*8), R8
	XORQ  R9, R9
	VPXOR Y0, Y0, Y0
	VPXOR Y1, Y1, Y1

word:
	VPBROADCASTQ (DX)(R9*8), Y2
	VMOVDQU      (R8), Y3
	VMOVDQU      32(R8), Y4
	VPANDN       Y2, Y3, Y3
	VPANDN       Y2, Y4, Y4
	VPOR         Y3, Y0, Y0
	VPOR         Y4, Y1, Y1
	ADDQ         $512, R8
	INCQ         R9
	CMPQ         R9, BX
	JLT          word
	VPCMPEQQ     Y13, Y0, Y0
	VPCMPEQQ     Y13, Y1, Y1
	PUSH
	SUBQ         $8, CX
	JGE          eight
	MOVQ         AX, ret+56(FP)
	VZEROUPPER
	RET
