//go:build !purego

#include "textflag.h"

// PAIRS sets a bit of AX for each of the 32 places from BX on that has the pair.
#define PAIRS \
	VPCMPEQB  (SI)(BX*1), Y0, Y2; \
	VPCMPEQB  (DI)(BX*1), Y1, Y3; \
	VPAND     Y2, Y3, Y2; \
	VPMOVMSKB Y2, AX; \
	TESTL     AX, AX

// func findPair(text []byte, distance int, first, last byte) int
TEXT ·findPair(SB), NOSPLIT, $0-48
	MOVQ         text_base+0(FP), SI
	MOVQ         text_len+8(FP), CX
	MOVQ         distance+24(FP), DX
	MOVBLZX      first+32(FP), AX
	VMOVD        AX, X0
	VPBROADCASTB X0, Y0
	MOVBLZX      last+33(FP), AX
	VMOVD        AX, X1
	VPBROADCASTB X1, Y1
	LEAQ         (SI)(DX*1), DI
	SUBQ         DX, CX
	SUBQ         $32, CX              // where the last step starts
	XORL         BX, BX

step:
	PREFETCHT0 1024(SI)(BX*1)
	PAIRS
	JNZ  found
	ADDQ $32, BX
	CMPQ BX, CX
	JLT  step

	// The last step overlaps places that are known not to have the pair.
	MOVQ CX, BX
	PAIRS
	JNZ  found
	MOVQ $-1, ret+40(FP)
	VZEROUPPER
	RET

found:
	BSFL AX, AX
	ADDQ AX, BX
	MOVQ BX, ret+40(FP)
	VZEROUPPER
	RET
