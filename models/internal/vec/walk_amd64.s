//go:build !purego

#include "textflag.h"

// NEXT replaces the node in AX by its child, for the row whose first value R11 points to.
#define NEXT \
	SHLQ $4, AX; \
	MOVL 8(R8)(AX*1), DX; \
	IMULQ R10, DX; \
	VMOVSD (R11)(DX*8), X0; \
	XORL DX, DX; \
	VUCOMISD (R8)(AX*1), X0; \
	SETHI DX; \
	MOVL 12(R8)(AX*1), AX; \
	ADDL DX, AX

TEXT ·descendAVX2(SB), NOSPLIT, $0-80
	MOVQ at_base+0(FP), DI
	MOVQ at_len+8(FP), CX
	MOVQ steps_base+24(FP), R8
	MOVQ values_base+48(FP), R11
	MOVQ stride+72(FP), R10
	JMP  test
loop:
	MOVL (DI), AX
	NEXT
	MOVL AX, (DI)
	ADDQ $4, DI
	ADDQ $8, R11
test:
	DECQ CX
	JGE  loop
	RET

TEXT ·advanceAVX2(SB), NOSPLIT, $0-112
	MOVQ list_base+0(FP), DI
	MOVQ list_len+8(FP), CX
	MOVQ walkers_base+24(FP), R12
	MOVQ steps_base+48(FP), R8
	MOVQ values_base+72(FP), R9
	MOVQ stride+96(FP), R10
	XORQ SI, SI
	JMP  moved
move:
	MOVWLZX (DI)(SI*2), BX
	MOVL (R12)(BX*8), AX
	MOVWLZX 4(R12)(BX*8), R11
	LEAQ (R9)(R11*8), R11
	NEXT
	MOVL AX, (R12)(BX*8)
	INCQ SI
moved:
	CMPQ SI, CX
	JLT  move

	// In a loop of its own, the list's stores do not hold up the loads above.
	XORQ SI, SI
	XORQ R13, R13
	JMP  sifted
sift:
	MOVWLZX (DI)(SI*2), BX
	MOVL (R12)(BX*8), AX
	MOVW BX, (DI)(R13*2)
	LEAQ (AX)(AX*1), DX
	CMPL AX, 12(R8)(DX*8) // children come after their parents
	ADCQ $0, R13
	INCQ SI
sifted:
	CMPQ SI, CX
	JLT  sift
	MOVQ R13, ret+104(FP)
	RET
