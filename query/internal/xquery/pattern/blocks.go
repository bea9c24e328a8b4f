package pattern

import (
	"strconv"
	"strings"
)

// blocks has the Unicode blocks that \p{IsName} knows: those of the first plane, and the commoner of
// the rest. Each runs from the code point before its name up to the next. Old names follow a slash.
const blocks = `0 BasicLatin 80 Latin-1Supplement 100 LatinExtended-A 180 LatinExtended-B 250 IPAExtensions
2B0 SpacingModifierLetters 300 CombiningDiacriticalMarks 370 GreekandCoptic/Greek 400 Cyrillic 500 CyrillicSupplement
530 Armenian 590 Hebrew 600 Arabic 700 Syriac 750 ArabicSupplement 780 Thaana 7C0 NKo 800 Samaritan 840 Mandaic
860 SyriacSupplement 870 ArabicExtended-B 8A0 ArabicExtended-A 900 Devanagari 980 Bengali A00 Gurmukhi A80 Gujarati
B00 Oriya B80 Tamil C00 Telugu C80 Kannada D00 Malayalam D80 Sinhala E00 Thai E80 Lao F00 Tibetan 1000 Myanmar
10A0 Georgian 1100 HangulJamo 1200 Ethiopic 1380 EthiopicSupplement 13A0 Cherokee 1400 UnifiedCanadianAboriginalSyllabics
1680 Ogham 16A0 Runic 1700 Tagalog 1720 Hanunoo 1740 Buhid 1760 Tagbanwa 1780 Khmer 1800 Mongolian
18B0 UnifiedCanadianAboriginalSyllabicsExtended 1900 Limbu 1950 TaiLe 1980 NewTaiLue 19E0 KhmerSymbols 1A00 Buginese
1A20 TaiTham 1AB0 CombiningDiacriticalMarksExtended 1B00 Balinese 1B80 Sundanese 1BC0 Batak 1C00 Lepcha 1C50 OlChiki
1C80 CyrillicExtended-C 1C90 GeorgianExtended 1CC0 SundaneseSupplement 1CD0 VedicExtensions 1D00 PhoneticExtensions
1D80 PhoneticExtensionsSupplement 1DC0 CombiningDiacriticalMarksSupplement 1E00 LatinExtendedAdditional 1F00 GreekExtended
2000 GeneralPunctuation 2070 SuperscriptsandSubscripts 20A0 CurrencySymbols
20D0 CombiningDiacriticalMarksforSymbols/CombiningMarksforSymbols 2100 LetterlikeSymbols 2150 NumberForms 2190 Arrows
2200 MathematicalOperators 2300 MiscellaneousTechnical 2400 ControlPictures 2440 OpticalCharacterRecognition
2460 EnclosedAlphanumerics 2500 BoxDrawing 2580 BlockElements 25A0 GeometricShapes 2600 MiscellaneousSymbols 2700 Dingbats
27C0 MiscellaneousMathematicalSymbols-A 27F0 SupplementalArrows-A 2800 BraillePatterns 2900 SupplementalArrows-B
2980 MiscellaneousMathematicalSymbols-B 2A00 SupplementalMathematicalOperators 2B00 MiscellaneousSymbolsandArrows
2C00 Glagolitic 2C60 LatinExtended-C 2C80 Coptic 2D00 GeorgianSupplement 2D30 Tifinagh 2D80 EthiopicExtended
2DE0 CyrillicExtended-A 2E00 SupplementalPunctuation 2E80 CJKRadicalsSupplement 2F00 KangxiRadicals 2FE0 -
2FF0 IdeographicDescriptionCharacters 3000 CJKSymbolsandPunctuation 3040 Hiragana 30A0 Katakana 3100 Bopomofo
3130 HangulCompatibilityJamo 3190 Kanbun 31A0 BopomofoExtended 31C0 CJKStrokes 31F0 KatakanaPhoneticExtensions
3200 EnclosedCJKLettersandMonths 3300 CJKCompatibility 3400 CJKUnifiedIdeographsExtensionA 4DC0 YijingHexagramSymbols
4E00 CJKUnifiedIdeographs A000 YiSyllables A490 YiRadicals A4D0 Lisu A500 Vai A640 CyrillicExtended-B A6A0 Bamum
A700 ModifierToneLetters A720 LatinExtended-D A800 SylotiNagri A830 CommonIndicNumberForms A840 Phags-pa A880 Saurashtra
A8E0 DevanagariExtended A900 KayahLi A930 Rejang A960 HangulJamoExtended-A A980 Javanese A9E0 MyanmarExtended-B AA00 Cham
AA60 MyanmarExtended-A AA80 TaiViet AAE0 MeeteiMayekExtensions AB00 EthiopicExtended-A AB30 LatinExtended-E
AB70 CherokeeSupplement ABC0 MeeteiMayek AC00 HangulSyllables D7B0 HangulJamoExtended-B D800 HighSurrogates
DB80 HighPrivateUseSurrogates DC00 LowSurrogates E000 PrivateUseArea/PrivateUse F900 CJKCompatibilityIdeographs
FB00 AlphabeticPresentationForms FB50 ArabicPresentationForms-A FE00 VariationSelectors FE10 VerticalForms
FE20 CombiningHalfMarks FE30 CJKCompatibilityForms FE50 SmallFormVariants FE70 ArabicPresentationForms-B
FF00 HalfwidthandFullwidthForms FFF0 Specials 10000 LinearBSyllabary 10080 LinearBIdeograms 10100 AegeanNumbers 10140 -
10300 OldItalic 10330 Gothic 10350 - 10380 Ugaritic 103A0 OldPersian 103E0 - 10400 Deseret 10450 Shavian 10480 Osmanya
104B0 - 12000 Cuneiform 12400 - 13000 EgyptianHieroglyphs 13430 - 1D000 ByzantineMusicalSymbols 1D100 MusicalSymbols 1D200 -
1D400 MathematicalAlphanumericSymbols 1D800 - 1F000 MahjongTiles 1F030 DominoTiles 1F0A0 PlayingCards
1F100 EnclosedAlphanumericSupplement 1F200 EnclosedIdeographicSupplement 1F300 MiscellaneousSymbolsandPictographs
1F600 Emoticons 1F650 OrnamentalDingbats 1F680 TransportandMapSymbols 1F700 AlchemicalSymbols 1F780 GeometricShapesExtended
1F800 SupplementalArrows-C 1F900 SupplementalSymbolsandPictographs 1FA00 - 20000 CJKUnifiedIdeographsExtensionB 2A6E0 -
2A700 CJKUnifiedIdeographsExtensionC 2B740 CJKUnifiedIdeographsExtensionD 2B820 - 2F800 CJKCompatibilityIdeographsSupplement
2FA20 - E0000 Tags E0080 - E0100 VariationSelectorsSupplement E01F0 - F0000 SupplementaryPrivateUseArea-A/PrivateUse
100000 SupplementaryPrivateUseArea-B/PrivateUse 110000`

func blockSet(name string) (set, bool) {
	var spans []span
	fields := strings.Fields(blocks)
	for i := 1; i < len(fields) && name != "-"; i += 2 {
		if current, old, renamed := strings.Cut(fields[i], "/"); name == current || renamed && name == old {
			low, _ := strconv.ParseInt(fields[i-1], 16, 32)
			next, _ := strconv.ParseInt(fields[i+1], 16, 32)
			spans = append(spans, span{rune(low), rune(next - 1)})
		}
	}
	return setOf(spans...), spans != nil
}
