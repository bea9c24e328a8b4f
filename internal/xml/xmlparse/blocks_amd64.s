//go:build !purego

#include "textflag.h"

// SPLAT fills the register Y, whose low half is X, with one byte.
#define SPLAT(b, X, Y) MOVL $b, AX; VMOVD AX, X; VPBROADCASTB X, Y

// func markAVX2(text []byte, textStops, nameStops, valueStops *byte)
TEXT ·markAVX2(SB), NOSPLIT, $0-48
	MOVQ  text_base+0(FP), SI
	MOVQ  text_len+8(FP), CX
	MOVQ  textStops+24(FP), R8
	MOVQ  nameStops+32(FP), R9
	MOVQ  valueStops+40(FP), R10
	XORL  DX, DX
	VPXOR Y5, Y5, Y5
	SPLAT(0x3c, X6, Y6)   // <
	SPLAT(0x26, X7, Y7)   // &
	SPLAT(0x5d, X8, Y8)   // ]
	SPLAT(0x1f, X9, Y9)   // the last control character
	SPLAT(0x20, X10, Y10) // space
	SPLAT(0x2f, X11, Y11) // slash
	SPLAT(0x3e, X12, Y12) // >
	SPLAT(0x3d, X13, Y13) // =
	SPLAT(0x22, X14, Y14) // quotation mark
	SPLAT(0x27, X4, Y4)   // apostrophe

block:
	VMOVDQU  (SI), Y0
	VPCMPEQB Y0, Y6, Y1
	VPCMPEQB Y0, Y7, Y2
	VPOR     Y1, Y2, Y1   // < or &

	VPCMPEQB  Y0, Y8, Y2
	VPCMPEQB  Y0, Y5, Y3
	VPOR      Y2, Y3, Y2
	VPOR      Y1, Y2, Y2
	VPMOVMSKB Y2, AX
	MOVL      AX, (R8)(DX*1)

	VPMINUB   Y0, Y9, Y2
	VPCMPEQB  Y0, Y2, Y2  // a control character
	VPOR      Y2, Y1, Y1
	VPCMPEQB  Y0, Y14, Y3
	VPOR      Y3, Y1, Y1
	VPCMPEQB  Y0, Y4, Y3
	VPOR      Y3, Y1, Y1
	VPMOVMSKB Y1, AX
	MOVL      AX, (R10)(DX*1)

	VPCMPEQB  Y0, Y10, Y3
	VPOR      Y3, Y2, Y2
	VPCMPEQB  Y0, Y11, Y3
	VPOR      Y3, Y2, Y2
	VPCMPEQB  Y0, Y12, Y3
	VPOR      Y3, Y2, Y2
	VPCMPEQB  Y0, Y13, Y3
	VPOR      Y3, Y2, Y2
	VPMOVMSKB Y2, AX
	MOVL      AX, (R9)(DX*1)

	ADDQ $32, SI
	ADDQ $4, DX
	SUBQ $32, CX
	JA   block
	VZEROUPPER
	RET

// UTF-8 is checked as in "Validating UTF-8 In Less Than One Instruction Per Byte" by
// John Keiser and Daniel Lemire. Three nibbles of each pair of bytes look up the faults
// that they allow, and a fault that all three allow is there. The bits are:
// 01 too short, 02 too long, 04 overlong in three bytes, 08 too large, 10 surrogate,
// 20 overlong in two, 40 overlong in four or too large, 80 two continuations.
DATA tables<>+0(SB)/8, $0x0202020202020202  // the first byte's high nibble
DATA tables<>+8(SB)/8, $0x4915012180808080
DATA tables<>+16(SB)/8, $0xcbcbcb8b8383a3e7 // the first byte's low nibble
DATA tables<>+24(SB)/8, $0xcbcbdbcbcbcbcbcb
DATA tables<>+32(SB)/8, $0x0101010101010101 // the second byte's high nibble
DATA tables<>+40(SB)/8, $0x01010101babaaee6
DATA tables<>+48(SB)/8, $0x2020202020202020 // by low nibble, the legal control characters
DATA tables<>+56(SB)/8, $0x20200d20200a0920
GLOBL tables<>(SB), RODATA|NOPTR, $64

// func legalAVX2(text []byte, from int) int
TEXT ·legalAVX2(SB), NOSPLIT, $0-40
	MOVQ text_base+0(FP), SI
	MOVQ text_len+8(FP), CX
	MOVQ from+24(FP), DX
	SUBQ $32, CX
	VBROADCASTI128 tables<>+0(SB), Y5
	VBROADCASTI128 tables<>+16(SB), Y6
	VBROADCASTI128 tables<>+32(SB), Y7
	VBROADCASTI128 tables<>+48(SB), Y8
	SPLAT(0x0f, X9, Y9)
	SPLAT(0x60, X10, Y10) // e0 - 80
	SPLAT(0x70, X11, Y11) // f0 - 80
	SPLAT(0x80, X12, Y12)
	SPLAT(0xef, X13, Y13)
	SPLAT(0xbf, X14, Y14)
	SPLAT(0x01, X15, Y15)

block:
	CMPQ    DX, CX
	JG      done
	VMOVDQU (SI)(DX*1), Y0
	VMOVDQU -1(SI)(DX*1), Y1

	// Faults of pairs.
	VPSRLW  $4, Y1, Y2
	VPAND   Y9, Y2, Y2
	VPSHUFB Y2, Y5, Y2
	VPAND   Y9, Y1, Y3
	VPSHUFB Y3, Y6, Y3
	VPAND   Y3, Y2, Y2
	VPSRLW  $4, Y0, Y3
	VPAND   Y9, Y3, Y3
	VPSHUFB Y3, Y7, Y3
	VPAND   Y3, Y2, Y2

	// U+FFFE and U+FFFF are ef bf be and ef bf bf.
	VMOVDQU  -2(SI)(DX*1), Y4
	VPCMPEQB Y1, Y14, Y1
	VPCMPEQB Y4, Y13, Y3
	VPAND    Y3, Y1, Y1
	VPOR     Y0, Y15, Y3
	VPCMPEQB Y3, Y14, Y3
	VPAND    Y3, Y1, Y1

	// Two continuations must be, and may only be, within a longer sequence.
	VMOVDQU  -3(SI)(DX*1), Y3
	VPSUBUSB Y10, Y4, Y4
	VPSUBUSB Y11, Y3, Y3
	VPOR     Y4, Y3, Y3
	VPAND    Y12, Y3, Y3
	VPXOR    Y3, Y2, Y2

	// Control characters are the bytes that stay below 80 when 60 is added.
	VPSHUFB  Y0, Y8, Y3
	VPCMPEQB Y0, Y3, Y3
	VPADDUSB Y0, Y10, Y4
	VPOR     Y4, Y3, Y3
	VPANDN   Y12, Y3, Y3

	VPOR   Y1, Y2, Y2
	VPOR   Y3, Y2, Y2
	VPTEST Y2, Y2
	JNZ    done
	ADDQ   $32, DX
	JMP    block

done:
	MOVQ DX, ret+32(FP)
	VZEROUPPER
	RET
