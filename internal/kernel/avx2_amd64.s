//go:build !purego

// Each routine computes what its twin in portable.go or slacks.go does.

#include "go_asm.h"
#include "textflag.h"

DATA one<>+0(SB)/8, $1.0
GLOBL one<>(SB), RODATA|NOPTR, $8
DATA four<>+0(SB)/8, $4.0
GLOBL four<>(SB), RODATA|NOPTR, $8
DATA minusOne<>+0(SB)/8, $-1.0
GLOBL minusOne<>(SB), RODATA|NOPTR, $8
DATA inf<>+0(SB)/8, $0x7ff0000000000000
GLOBL inf<>(SB), RODATA|NOPTR, $8
DATA minusInf<>+0(SB)/8, $0xfff0000000000000
GLOBL minusInf<>(SB), RODATA|NOPTR, $8
DATA magnitude<>+0(SB)/8, $0x7fffffffffffffff
GLOBL magnitude<>(SB), RODATA|NOPTR, $8
DATA lanes<>+0(SB)/8, $0.0
DATA lanes<>+8(SB)/8, $1.0
DATA lanes<>+16(SB)/8, $2.0
DATA lanes<>+24(SB)/8, $3.0
GLOBL lanes<>(SB), RODATA|NOPTR, $32

// SPREAD leaves the OP (a minimum, maximum or sum) of the lanes of V in every lane.
#define SPREAD(OP, V, TMP) \
	VPERM2F128 $1, V, V, TMP; \
	OP         TMP, V, V;     \
	VPERMILPD  $5, V, TMP;    \
	OP         TMP, V, V

// A search for an extreme keeps, per lane, the best value in Y10, its index in
// Y11 and the current index in Y12. Indices are held as floats.
#define SEARCH_START \
	VBROADCASTSD minusOne<>(SB), Y11; \
	VMOVUPD      lanes<>(SB), Y12;    \
	VBROADCASTSD four<>(SB), Y13

// SEARCH_STEP takes the candidates in Y0. CMP is the predicate for "better".
#define SEARCH_STEP(OP, CMP) \
	VCMPPD    CMP, Y10, Y0, Y1;  \
	OP        Y10, Y0, Y10;      \
	VBLENDVPD Y1, Y12, Y11, Y11; \
	VADDPD    Y13, Y12, Y12

// SEARCH_END leaves the best value in X0 and its least index in AX.
#define SEARCH_END(OP) \
	VMOVAPD      Y10, Y0;         \
	SPREAD(OP, Y0, Y1);           \
	VCMPPD       $0, Y10, Y0, Y1; \
	VBROADCASTSD inf<>(SB), Y2;   \
	VBLENDVPD    Y1, Y11, Y2, Y2; \
	SPREAD(VMINPD, Y2, Y1);       \
	VCVTTSD2SIQ  X2, AX

#define LESS $0x11
#define AT_MOST $0x12
#define AT_LEAST $0x1d
#define GREATER $0x1e

// func updateAVX2(t *Tableau, pivot []float64, step float64) float64
TEXT ·updateAVX2(SB), NOSPLIT, $0-48
	MOVQ         t+0(FP), DI
	MOVQ         pivot_base+8(FP), SI
	MOVQ         pivot_len+16(FP), R9
	VBROADCASTSD step+32(FP), Y12
	MOVQ         Tableau_Stride(DI), R8
	MOVQ         Tableau_Cols(DI), R10
	MOVQ         Tableau_factor(DI), R11
	MOVQ         Tableau_lanes(DI), R12
	VBROADCASTSD one<>(SB), Y13
	VBROADCASTSD magnitude<>(SB), Y14
	VMOVAPD      Y13, Y11
	VXORPD       Y10, Y10, Y10

	MOVQ R12, DX
	XORQ CX, CX
	JMP  resetTest

reset:
	VMOVUPD Y13, (DX)
	ADDQ    $32, DX
	INCQ    CX

resetTest:
	CMPQ CX, R10
	JLT  reset
	XORQ AX, AX

block:
	VMOVUPD     (SI)(AX*8), Y0
	VMOVUPD     32(SI)(AX*8), Y1
	VMOVUPD     Y10, (SI)(AX*8)
	VMOVUPD     Y10, 32(SI)(AX*8)
	MOVQ        Tableau_Value(DI), BX
	VMOVUPD     (BX)(AX*8), Y5
	VMOVUPD     32(BX)(AX*8), Y6
	VFMADD231PD Y12, Y0, Y5
	VFMADD231PD Y12, Y1, Y6
	VMOVUPD     Y5, (BX)(AX*8)
	VMOVUPD     Y6, 32(BX)(AX*8)
	VMOVAPD     Y13, Y2
	VMOVAPD     Y13, Y3
	MOVQ        Tableau_Data(DI), BX
	LEAQ        (BX)(AX*8), BX
	MOVQ        R12, DX
	XORQ        CX, CX
	JMP         columnTest

column:
	VBROADCASTSD (R11)(CX*8), Y4
	VMOVUPD      (BX), Y5
	VMOVUPD      32(BX), Y6
	VFMADD231PD  Y4, Y0, Y5
	VFMADD231PD  Y4, Y1, Y6
	VMOVUPD      Y5, (BX)
	VMOVUPD      Y6, 32(BX)
	VANDPD       Y14, Y5, Y5
	VANDPD       Y14, Y6, Y6
	VADDPD       Y5, Y2, Y2
	VADDPD       Y6, Y3, Y3
	VMAXPD       Y5, Y6, Y5
	VMAXPD       (DX), Y5, Y5
	VMOVUPD      Y5, (DX)
	LEAQ         (BX)(R8*8), BX
	ADDQ         $32, DX
	INCQ         CX

columnTest:
	CMPQ    CX, R10
	JLT     column
	MOVQ    Tableau_Weight(DI), BX
	VMOVUPD Y2, (BX)(AX*8)
	VMOVUPD Y3, 32(BX)(AX*8)
	VMAXPD  Y11, Y2, Y11
	VMAXPD  Y11, Y3, Y11
	ADDQ    $8, AX
	CMPQ    AX, R9
	JLT     block

	MOVQ Tableau_Norm(DI), BX
	XORQ CX, CX
	JMP  normTest

norm:
	VMOVUPD   (R12), X0
	VMAXPD    16(R12), X0, X0
	VPERMILPD $1, X0, X1
	VMAXSD    X1, X0, X0
	VMOVSD    X0, (BX)(CX*8)
	ADDQ      $32, R12
	INCQ      CX

normTest:
	CMPQ   CX, R10
	JLT    norm
	SPREAD(VMAXPD, Y11, Y0)
	VMOVSD X11, ret+40(FP)
	VZEROUPPER
	RET

// ADD_PIVOT adds Y4 times one block of the pivot column to the column at BX.
#define ADD_PIVOT \
	VMOVUPD     (BX)(AX*8), Y0;       \
	VMOVUPD     32(BX)(AX*8), Y1;     \
	VFMADD231PD (SI)(AX*8), Y4, Y0;   \
	VFMADD231PD 32(SI)(AX*8), Y4, Y1; \
	VMOVUPD     Y0, (BX)(AX*8);       \
	VMOVUPD     Y1, 32(BX)(AX*8)

// func eliminateAVX2(t *Tableau, pivot []float64, r int, inverse, step float64)
TEXT ·eliminateAVX2(SB), NOSPLIT, $0-56
	MOVQ         t+0(FP), DI
	MOVQ         pivot_base+8(FP), SI
	MOVQ         pivot_len+16(FP), R9
	MOVQ         r+32(FP), R11
	VBROADCASTSD inverse+40(FP), Y12
	VMULSD       minusOne<>(SB), X12, X13
	MOVQ         Tableau_Stride(DI), R8
	MOVQ         Tableau_Cols(DI), CX
	MOVQ         Tableau_Data(DI), BX

column:
	MOVQ         (BX)(R11*8), DX
	ADDQ         DX, DX          // drops the sign bit
	JEQ          next
	CMPQ         BX, SI
	JEQ          next
	VMULSD       (BX)(R11*8), X13, X4
	VBROADCASTSD X4, Y4
	XORQ         AX, AX

add:
	ADD_PIVOT
	ADDQ   $8, AX
	CMPQ   AX, R9
	JLT    add
	VMOVSD X4, (BX)(R11*8)

next:
	LEAQ (BX)(R8*8), BX
	DECQ CX
	JGT  column

	MOVQ         Tableau_Value(DI), BX
	VBROADCASTSD step+48(FP), Y4
	XORQ         AX, AX

scale:
	ADD_PIVOT
	VMULPD  (SI)(AX*8), Y12, Y0
	VMULPD  32(SI)(AX*8), Y12, Y1
	VMOVUPD Y0, (SI)(AX*8)
	VMOVUPD Y1, 32(SI)(AX*8)
	ADDQ    $8, AX
	CMPQ    AX, R9
	JLT     scale
	VZEROUPPER
	RET

// ROW_VECTORS points R8 to R11 at Value, Lower, Upper and Weight.
#define ROW_VECTORS \
	MOVQ Tableau_Value(DI), R8;  \
	MOVQ Tableau_Lower(DI), R9;  \
	MOVQ Tableau_Upper(DI), R10; \
	MOVQ Tableau_Weight(DI), R11

// func priceAVX2(t *Tableau, rows int) (row int, violation float64)
TEXT ·priceAVX2(SB), NOSPLIT, $0-32
	MOVQ   t+0(FP), DI
	MOVQ   rows+8(FP), CX
	ROW_VECTORS
	SEARCH_START
	VXORPD Y10, Y10, Y10
	XORQ   AX, AX

loop:
	VMOVUPD (R8)(AX*8), Y2
	VMOVUPD (R9)(AX*8), Y0
	VSUBPD  Y2, Y0, Y0
	VSUBPD  (R10)(AX*8), Y2, Y2
	VMAXPD  Y2, Y0, Y0
	VDIVPD  (R11)(AX*8), Y0, Y0
	SEARCH_STEP(VMAXPD, GREATER)
	ADDQ    $4, AX
	CMPQ    AX, CX
	JLT     loop
	SEARCH_END(VMAXPD)
	MOVQ    AX, row+16(FP)
	VMOVSD  X0, violation+24(FP)
	VZEROUPPER
	RET

// func ratioAVX2(t *Tableau, column []float64, dir, zero, slack float64) int
TEXT ·ratioAVX2(SB), NOSPLIT, $0-64
	MOVQ         t+0(FP), DI
	MOVQ         column_base+8(FP), SI
	MOVQ         column_len+16(FP), CX
	VBROADCASTSD dir+32(FP), Y7
	VBROADCASTSD zero+40(FP), Y8
	VBROADCASTSD slack+48(FP), Y9
	VBROADCASTSD magnitude<>(SB), Y14
	VXORPD       Y6, Y6, Y6
	ROW_VECTORS
	SEARCH_START
	VBROADCASTSD inf<>(SB), Y10
	XORQ         AX, AX

loop:
	VMULPD      (SI)(AX*8), Y7, Y2
	VMOVUPD     (R8)(AX*8), Y3
	VMOVUPD     (R10)(AX*8), Y0
	VSUBPD      Y3, Y0, Y0
	VSUBPD      (R9)(AX*8), Y3, Y3
	VBLENDVPD   Y2, Y3, Y0, Y0
	VMAXPD      Y0, Y6, Y0
	VMOVUPD     (R11)(AX*8), Y4
	VFMADD231PD Y9, Y4, Y0
	VANDPD      Y14, Y2, Y2
	VMULPD      Y8, Y4, Y4
	VCMPPD      GREATER, Y4, Y2, Y4
	VANDPD      Y4, Y2, Y2           // an ignored entry gives Inf or NaN, and neither wins
	VDIVPD      Y2, Y0, Y0
	SEARCH_STEP(VMINPD, LESS)
	ADDQ        $4, AX
	CMPQ        AX, CX
	JLT         loop
	SEARCH_END(VMINPD)
	MOVQ        AX, ret+56(FP)
	VZEROUPPER
	RET

// STORE_BITS writes the masks Y0 and Y1 as byte AX/8 of the slice at BX.
#define STORE_BITS \
	VMOVMSKPD Y0, CX; \
	VMOVMSKPD Y1, DX; \
	SHLQ      $4, DX; \
	ORQ       DX, CX; \
	MOVQ      AX, DX; \
	SHRQ      $3, DX; \
	MOVB      CX, (BX)(DX*1)

// func signsAVX2(t *Tableau, zero []float64, slack float64, safe, tight []uint8)
TEXT ·signsAVX2(SB), NOSPLIT, $0-88
	MOVQ         t+0(FP), DI
	MOVQ         zero_base+8(FP), SI
	MOVQ         zero_len+16(FP), R12
	VBROADCASTSD slack+32(FP), Y9
	MOVQ         safe_len+48(FP), R13
	SHLQ         $3, R13
	ROW_VECTORS
	MOVQ         Tableau_Stride(DI), R10
	VBROADCASTSD minusInf<>(SB), Y10
	VXORPD       Y11, Y11, Y11
	XORQ         AX, AX

block:
	VMOVUPD (R11)(AX*8), Y2
	VMOVUPD 32(R11)(AX*8), Y3
	VMOVUPD (R8)(AX*8), Y0
	VMOVUPD 32(R8)(AX*8), Y1
	VSUBPD  (R9)(AX*8), Y0, Y0
	VSUBPD  32(R9)(AX*8), Y1, Y1
	VMULPD  Y9, Y2, Y4
	VMULPD  Y9, Y3, Y5
	VCMPPD  AT_MOST, Y4, Y0, Y0
	VCMPPD  AT_MOST, Y5, Y1, Y1
	VCMPPD  LESS, (R9)(AX*8), Y10, Y7
	VCMPPD  LESS, 32(R9)(AX*8), Y10, Y8
	VANDPD  Y7, Y0, Y0
	VANDPD  Y8, Y1, Y1
	MOVQ    tight_base+64(FP), BX
	STORE_BITS

	VMOVAPD Y7, Y0
	VMOVAPD Y8, Y1
	MOVQ    Tableau_Data(DI), BX
	LEAQ    (BX)(AX*8), BX
	XORQ    CX, CX
	JMP     columnTest

column:
	VBROADCASTSD (SI)(CX*8), Y4
	VMOVUPD      (BX), Y5
	VMOVUPD      32(BX), Y6
	VFMADD231PD  Y4, Y2, Y5
	VFMADD231PD  Y4, Y3, Y6
	VCMPPD       AT_LEAST, Y11, Y5, Y5
	VCMPPD       AT_LEAST, Y11, Y6, Y6
	VANDPD       Y5, Y0, Y0
	VANDPD       Y6, Y1, Y1
	LEAQ         (BX)(R10*8), BX
	INCQ         CX

columnTest:
	CMPQ CX, R12
	JLT  column
	MOVQ safe_base+40(FP), BX
	STORE_BITS
	ADDQ $8, AX
	CMPQ AX, R13
	JLT  block
	VZEROUPPER
	RET

// func mulVecAVX2(sum, size, a []float64, stride int, x []float64)
TEXT ·mulVecAVX2(SB), NOSPLIT, $0-104
	MOVQ         sum_base+0(FP), DI
	MOVQ         sum_len+8(FP), R9
	MOVQ         size_base+24(FP), DX
	MOVQ         a_base+48(FP), SI
	MOVQ         stride+72(FP), R8
	MOVQ         x_base+80(FP), R11
	MOVQ         x_len+88(FP), R10
	VBROADCASTSD magnitude<>(SB), Y14
	XORQ         AX, AX

block:
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	LEAQ   (SI)(AX*8), BX
	XORQ   CX, CX
	JMP    columnTest

column:
	VBROADCASTSD (R11)(CX*8), Y4
	VMULPD       (BX), Y4, Y5
	VMULPD       32(BX), Y4, Y6
	VADDPD       Y5, Y0, Y0
	VADDPD       Y6, Y1, Y1
	VANDPD       Y14, Y5, Y5
	VANDPD       Y14, Y6, Y6
	VADDPD       Y5, Y2, Y2
	VADDPD       Y6, Y3, Y3
	LEAQ         (BX)(R8*8), BX
	INCQ         CX

columnTest:
	CMPQ    CX, R10
	JLT     column
	VMOVUPD Y0, (DI)(AX*8)
	VMOVUPD Y1, 32(DI)(AX*8)
	VMOVUPD Y2, (DX)(AX*8)
	VMOVUPD Y3, 32(DX)(AX*8)
	ADDQ    $8, AX
	CMPQ    AX, R9
	JLT     block
	VZEROUPPER
	RET

// func maxAffineAVX2(groups, x []float64) (index int, value float64)
TEXT ·maxAffineAVX2(SB), NOSPLIT, $0-64
	MOVQ         groups_base+0(FP), SI
	MOVQ         groups_len+8(FP), R9
	MOVQ         x_base+24(FP), R11
	MOVQ         x_len+32(FP), R10
	LEAQ         4(R10*4), R8           // the length of a group
	SEARCH_START
	VBROADCASTSD minusInf<>(SB), Y10
	JMP          groupTest

group:
	VMOVUPD (SI), Y0
	XORQ    CX, CX
	JMP     termTest

term:
	VBROADCASTSD (R11)(CX*8), Y4
	VFMADD231PD  (SI), Y4, Y0
	INCQ         CX

termTest:
	ADDQ $32, SI
	CMPQ CX, R10
	JLT  term
	SEARCH_STEP(VMAXPD, GREATER)

groupTest:
	SUBQ   R8, R9
	JGE    group
	SEARCH_END(VMAXPD)
	MOVQ   AX, index+48(FP)
	VMOVSD X0, value+56(FP)
	VZEROUPPER
	RET

// func scaleAVX2(dst, src, factor []float64, unit, small float64) (nonzero, tiny int)
TEXT ·scaleAVX2(SB), NOSPLIT, $0-104
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), R9
	MOVQ         src_base+24(FP), SI
	MOVQ         factor_base+48(FP), DX
	VBROADCASTSD unit+72(FP), Y4
	VBROADCASTSD small+80(FP), Y5
	VBROADCASTSD magnitude<>(SB), Y14
	VXORPD       Y6, Y6, Y6
	VXORPD       Y2, Y2, Y2
	VXORPD       Y3, Y3, Y3
	XORQ         AX, AX

loop:
	VMULPD  (SI)(AX*8), Y4, Y0
	VMULPD  (DX)(AX*8), Y0, Y0
	VMOVUPD Y0, (DI)(AX*8)
	VANDPD  Y14, Y0, Y0
	VCMPPD  GREATER, Y6, Y0, Y1
	VCMPPD  LESS, Y5, Y0, Y0
	VANDPD  Y1, Y0, Y0
	VPSUBQ  Y1, Y2, Y2          // a true mask is -1
	VPSUBQ  Y0, Y3, Y3
	ADDQ    $4, AX
	CMPQ    AX, R9
	JLT     loop
	SPREAD(VPADDQ, Y2, Y0)
	SPREAD(VPADDQ, Y3, Y0)
	VMOVQ   X2, nonzero+88(FP)
	VMOVQ   X3, tiny+96(FP)
	VZEROUPPER
	RET

DATA rowNumbers<>+0(SB)/8, $0
DATA rowNumbers<>+8(SB)/8, $1
DATA rowNumbers<>+16(SB)/8, $2
DATA rowNumbers<>+24(SB)/8, $3
GLOBL rowNumbers<>(SB), RODATA|NOPTR, $32
DATA nextRows<>+0(SB)/8, $4
GLOBL nextRows<>(SB), RODATA|NOPTR, $8

// SURVEY takes four rows with the given values, weights and falls, whose Closed is at CLOSED. It
// leaves their masks in SAFE and TIGHT. Y10 keeps the least score, with the row in its last 16
// bits. A row that must not win gets a NaN, which a minimum passes over.
#define SURVEY(VALUE, WEIGHT, FALL, CLOSED, SAFE, TIGHT) \
	VMULPD       Y12, WEIGHT, Y0;            \
	VCMPPD       AT_MOST, Y0, FALL, Y0;      \
	VMULPD       Y9, WEIGHT, Y1;             \
	VCMPPD       AT_MOST, Y1, VALUE, Y1;     \
	VBROADCASTSD Slacks_Goal(DI), Y4;        \
	VBLENDVPD    Y4, VALUE, FALL, FALL;      \
	VDIVPD       WEIGHT, FALL, FALL;         \
	VADDPD       CLOSED, FALL, FALL;         \
	VMOVMSKPD    Y0, SAFE;                   \
	VMOVMSKPD    Y1, TIGHT;                  \
	VPBLENDW     $0x11, Y11, FALL, FALL;     \
	VORPD        Y0, FALL, FALL;             \
	VMINPD       Y10, FALL, Y10;             \
	VBROADCASTSD nextRows<>(SB), Y0;         \
	VPADDQ       Y0, Y11, Y11

// func sweepAVX2(t *Slacks, s int)
TEXT ·sweepAVX2(SB), NOSPLIT, $0-16
	MOVQ         t+0(FP), DI
	MOVQ         Slacks_Stride(DI), R8
	SHLQ         $3, R8
	MOVQ         Slacks_Cols(DI), R10
	MOVQ         Slacks_factor(DI), R11
	MOVQ         Slacks_PerNorm(DI), R12
	MOVQ         Slacks_Norm(DI), R13
	MOVQ         Slacks_Head(DI), R9
	MOVQ         Slacks_Data(DI), BX
	MOVQ         s+8(FP), SI
	IMULQ        R8, SI
	ADDQ         BX, SI                 // the pivot column
	LEAQ         3(R10), DX
	IMULQ        R8, DX
	ADDQ         BX, DX                 // the spare column
	VBROADCASTSD one<>(SB), Y13
	VBROADCASTSD magnitude<>(SB), Y14
	VXORPD       Y15, Y15, Y15
	VXORPD       X8, X8, X8
	XORQ         AX, AX

save:
	VMOVUPD (SI)(AX*8), Y0
	VMOVUPD Y0, (DX)(AX*8)
	VMOVUPD Y15, (SI)(AX*8)
	ADDQ    $4, AX
	CMPQ    AX, R9
	JLT     save
	XORQ    CX, CX

headColumn:
	VBROADCASTSD (R11)(CX*8), Y4
	VXORPD       Y2, Y2, Y2
	XORQ         AX, AX

head:
	VMOVUPD     (BX)(AX*8), Y0
	VFMADD231PD (DX)(AX*8), Y4, Y0
	VMOVUPD     Y0, (BX)(AX*8)
	VANDPD      Y14, Y0, Y0
	VMAXPD      Y0, Y2, Y2
	ADDQ        $4, AX
	CMPQ        AX, R9
	JLT         head

	VEXTRACTF128 $1, Y2, X0
	VMAXPD       X0, X2, X2
	VPERMILPD    $1, X2, X0
	VMAXSD       X0, X2, X2
	CMPQ         CX, R10
	JEQ          measured
	VMAXSD       X2, X13, X2
	VMOVSD       X2, (R13)(CX*8)
	VADDSD       X2, X8, X8
	VDIVSD       X2, X13, X2
	VMOVSD       X2, (R12)(CX*8)
	ADDQ         R8, BX
	INCQ         CX
	JMP          headColumn

measured:
	VMOVSD       X8, Slacks_Growth(DI)
	VMAXSD       Slacks_Floor(DI), X2, X2
	VMOVSD       X2, Slacks_Size(DI)
	VMULSD       Slacks_Value(DI), X2, X2
	VADDSD       Slacks_Slack(DI), X2, X2
	VMOVSD       X2, Slacks_Zero(DI)
	VBROADCASTSD X2, Y9
	VBROADCASTSD Slacks_Entry(DI), Y12
	VBROADCASTSD inf<>(SB), Y10
	VMOVUPD      rowNumbers<>(SB), Y11
	LEAQ         (SI)(R9*8), SI
	MOVQ         Slacks_Data(DI), BX
	LEAQ         (BX)(R9*8), R9
	XORQ         AX, AX                 // the block

block:
	VMOVUPD (SI), Y0
	VMOVUPD 32(SI), Y1
	VMOVUPD Y15, (SI)
	VMOVUPD Y15, 32(SI)
	VMOVAPD Y13, Y2
	VMOVAPD Y13, Y3
	VXORPD  Y7, Y7, Y7
	VXORPD  Y8, Y8, Y8
	MOVQ    R9, BX
	XORQ    CX, CX

column:
	VBROADCASTSD (R11)(CX*8), Y5
	VMOVAPD      Y5, Y6
	VFMADD213PD  (BX), Y0, Y5
	VFMADD213PD  32(BX), Y1, Y6
	VMOVUPD      Y5, (BX)
	VMOVUPD      Y6, 32(BX)
	ADDQ         R8, BX
	CMPQ         CX, R10
	JEQ          survey
	VANDPD       Y14, Y5, Y4
	VADDPD       Y4, Y2, Y2
	VANDPD       Y14, Y6, Y4
	VADDPD       Y4, Y3, Y3
	VBROADCASTSD (R12)(CX*8), Y4
	VMINPD       Y15, Y5, Y5
	VMINPD       Y15, Y6, Y6
	VFNMADD231PD Y4, Y5, Y7
	VFNMADD231PD Y4, Y6, Y8
	INCQ         CX
	JMP          column

survey:
	VMOVUPD Y2, (BX)
	VMOVUPD Y3, 32(BX)
	ADDQ    R8, BX
	SURVEY(Y5, Y2, Y7, (BX), CX, DX)
	SURVEY(Y6, Y3, Y8, 32(BX), BX, R13)
	SHLQ    $4, BX
	ORQ     BX, CX
	SHLQ    $4, R13
	ORQ     R13, DX
	MOVQ    Slacks_Safe(DI), BX
	MOVB    CX, (BX)(AX*1)
	MOVQ    Slacks_Tight(DI), BX
	MOVB    DX, (BX)(AX*1)
	ADDQ    $64, SI
	ADDQ    $64, R9
	INCQ    AX
	LEAQ    0(AX*8), CX
	CMPQ    CX, Slacks_Rows(DI)
	JLT     block

	SPREAD(VMINPD, Y10, Y0)
	VMOVQ    X10, AX
	MOVWQZX  AX, AX
	MOVQ     $-1, BX
	VUCOMISD inf<>(SB), X10
	CMOVQCC  BX, AX
	MOVQ     AX, Slacks_Best(DI)
	VZEROUPPER
	RET

// func blockingAVX2(t *Slacks, s int, sign, zero, slack float64) int
TEXT ·blockingAVX2(SB), NOSPLIT, $0-48
	MOVQ         t+0(FP), DI
	MOVQ         Slacks_Stride(DI), R8
	SHLQ         $3, R8
	MOVQ         Slacks_Data(DI), BX
	MOVQ         Slacks_Head(DI), AX
	LEAQ         (BX)(AX*8), BX
	MOVQ         s+8(FP), SI
	IMULQ        R8, SI
	ADDQ         BX, SI
	MOVQ         Slacks_Cols(DI), DX
	IMULQ        R8, DX
	ADDQ         BX, DX                 // the values
	ADDQ         DX, R8                 // the weights
	MOVQ         Slacks_Rows(DI), CX
	VBROADCASTSD sign+16(FP), Y7
	VBROADCASTSD zero+24(FP), Y8
	VBROADCASTSD slack+32(FP), Y9
	VXORPD       Y6, Y6, Y6
	SEARCH_START
	VBROADCASTSD inf<>(SB), Y10
	XORQ         AX, AX

loop:
	VMULPD      (SI)(AX*8), Y7, Y2
	VMAXPD      (DX)(AX*8), Y6, Y0
	VMOVUPD     (R8)(AX*8), Y4
	VFMADD231PD Y9, Y4, Y0
	VMULPD      Y8, Y4, Y4
	VCMPPD      GREATER, Y4, Y2, Y4
	VANDPD      Y4, Y2, Y2         // an ignored entry gives Inf or NaN, and neither wins
	VDIVPD      Y2, Y0, Y0
	SEARCH_STEP(VMINPD, LESS)
	ADDQ        $4, AX
	CMPQ        AX, CX
	JLT         loop
	SEARCH_END(VMINPD)
	MOVQ        AX, ret+40(FP)
	VZEROUPPER
	RET
