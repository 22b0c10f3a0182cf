//go:build !purego

#include "textflag.h"

// OFFER raises best to Y0 where that is greater, and notes there the group's start, which is in Y15.
#define OFFER(best, starts) VCMPPD $1, Y0, best, Y1; VMAXPD best, Y0, best; VBLENDVPD Y1, Y15, starts, starts

#define BROADCAST(bits, x, y) MOVQ bits, AX; VMOVQ AX, x; VPBROADCASTQ x, y

#define STEEP(at, rise, riseStarts, fall, fallStarts) \
	VMOVUPD at(SI)(BX*8), Y2; \
	VSUBPD at(R8)(BX*8), Y2, Y0; \
	OFFER(rise, riseStarts); \
	VADDPD at(R9)(BX*8), Y2, Y0; \
	VXORPD Y13, Y0, Y0; \
	OFFER(fall, fallStarts)

TEXT ·steepestAVX2(SB), NOSPLIT, $0-80
	MOVQ slopes_base+0(FP), SI
	MOVQ slopes_len+8(FP), CX
	MOVQ noRise_base+24(FP), R8
	MOVQ noFall_base+48(FP), R9
	BROADCAST($8, X14, Y14)
	BROADCAST($0x8000000000000000, X13, Y13) // the sign
	BROADCAST($0xfff0000000000000, X4, Y4)   // -Inf
	VMOVAPD Y4, Y5; VMOVAPD Y4, Y8; VMOVAPD Y4, Y9
	VPXOR Y6, Y6, Y6; VPXOR Y7, Y7, Y7; VPXOR Y10, Y10, Y10; VPXOR Y11, Y11, Y11; VPXOR Y15, Y15, Y15
	XORQ BX, BX
	JMP  test
loop:
	STEEP(0, Y4, Y6, Y8, Y10)
	STEEP(32, Y5, Y7, Y9, Y11)
	VPADDQ Y14, Y15, Y15
	ADDQ $8, BX
test:
	SUBQ $8, CX
	JGE  loop
	MOVQ lanes+72(FP), DI
	VMOVUPD Y4, (DI); VMOVUPD Y5, 32(DI); VMOVUPD Y6, 64(DI); VMOVUPD Y7, 96(DI)
	VMOVUPD Y8, 128(DI); VMOVUPD Y9, 160(DI); VMOVUPD Y10, 192(DI); VMOVUPD Y11, 224(DI)
	VZEROUPPER
	RET

#define PARTNER(at, kernelAt, best, starts) \
	VMOVUPD at(SI)(BX*8), Y0; \
	VADDPD at(R8)(BX*8), Y0, Y0; \
	VSUBPD Y0, Y13, Y0; \
	VMAXPD Y10, Y0, Y0; \
	VMULPD Y0, Y0, Y0; \
	VCVTPS2PD kernelAt(R9)(BX*4), Y2; \
	VSUBPD Y2, Y11, Y2; \
	VMAXPD Y12, Y2, Y2; \
	VDIVPD Y2, Y0, Y0; \
	OFFER(best, starts)

TEXT ·bestPartnerAVX2(SB), NOSPLIT, $0-96
	MOVQ slopes_base+0(FP), SI
	MOVQ slopes_len+8(FP), CX
	MOVQ noFall_base+24(FP), R8
	MOVQ kernel_base+48(FP), R9
	VBROADCASTSD top+72(FP), Y13
	VBROADCASTSD least+80(FP), Y12
	BROADCAST($8, X14, Y14)
	BROADCAST($0x3ff0000000000000, X11, Y11) // 1.0
	VPXOR Y4, Y4, Y4; VPXOR Y5, Y5, Y5; VPXOR Y6, Y6, Y6; VPXOR Y7, Y7, Y7; VPXOR Y10, Y10, Y10; VPXOR Y15, Y15, Y15
	XORQ BX, BX
	JMP  test
loop:
	PARTNER(0, 0, Y4, Y6)
	PARTNER(32, 16, Y5, Y7)
	VPADDQ Y14, Y15, Y15
	ADDQ $8, BX
test:
	SUBQ $8, CX
	JGE  loop
	MOVQ lanes+88(FP), DI
	VMOVUPD Y4, (DI); VMOVUPD Y5, 32(DI); VMOVUPD Y6, 64(DI); VMOVUPD Y7, 96(DI)
	VZEROUPPER
	RET
