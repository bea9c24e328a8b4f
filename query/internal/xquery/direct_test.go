package xquery_test

import (
	"strings"
	"testing"

	"github.com/xylemdb/xylem"
)

// TestCallsAgainstFunctionItems holds the calls that the evaluator makes in a way of its own to the
// same calls of function items, which run the library's plain bodies. A query writes them as §name«arguments».
func TestCallsAgainstFunctionItems(t *testing.T) {
	const prolog = `declare function local:plain($name, $arguments) {
			apply(function-lookup(xs:QName(if (contains($name, ":")) then $name else "fn:" || $name), array:size($arguments)), $arguments)
		};
		declare variable $texts := ("", "a", "año 𝄞", "1 22 333", string-join(1 to 30), string-join(1 to 200, " "));`
	for _, query := range []string{
		// A loan is used again in each round, and at each depth of a recursion.
		`for $s in $texts return §codepoints-to-string«§reverse«§string-to-codepoints«$s»»»`,
		`(for $s in $texts let $codes := §reverse«§string-to-codepoints«$s»» return [$codes, $codes]) ! ?*`,
		`for $s in $texts, $a in §tokenize«$s», $b in §reverse«§tokenize«$a, "2"»» return $a || "/" || $b`,
		`for $s in $texts return §index-of«§string-to-codepoints«$s», 50»`,
		`declare function local:f($s) { for $c in §reverse«§string-to-codepoints«$s»» return ($c, local:f(substring($s, 2)), $c) }; local:f("abcd")`,
		`for $n in (97, 0, 98) return try { §codepoints-to-string«§reverse«($n, 99)»» } catch * { $err:code }`,
		`for $n in 0 to 12 return §reverse«§map:keys«map:merge((1 to $n) ! map { .: 1 })»»`,
		// Pieces of a string lie on the stack until they are too long.
		`for $s in $texts, $n in (0, -7, 9223372036854775807, 1e3, 0.5) return §concat«$n, $s, $n * 1, $s, -$n - 1»`,
		`for $size in 40 to 70, $n in (1, -9223372036854775807) return §concat«substring($texts[6], 1, $size), $n - 1, "é", $n»`,
		`fold-left(1 to 200, "", function($s, $n) { §concat«$s, $n * 7, " "» })`,
		// Two strings are compared without their boxes.
		`for $s in $texts, $t in $texts return ((1)[§concat«$s, ""» lt §string«$t»], (2)[§string«$s» = §concat«"", $t»], (3)[§string«$s» >= "a"])`,
		`for $n in 0 to 300 return try { §codepoints-to-string«$n» ! §string-to-codepoints«.» } catch * { $err:code }`,
		// An accumulator starts again.
		`for $values in [(1, 2), (), (2e0, 1), (3, 1), (0.5, 1)]?(1 to 5) ! [., 1], $n in 0 to 2 let $some := $values?*[position() <= $n]
			return (§min«$some» ! (., . instance of xs:double), §sum«$some», §avg«$some», §max«$some»)`,
		// Maps and arrays.
		`map:for-each(§map:merge«for $n in 1 to 99 return map:entry($n mod 40, ($n, $n))», function($k, $v) { $k, $v })`,
		`map:for-each(§map:merge«for $n in 1 to 30 order by -$n return (map { $n idiv 2: $n, "k": $n }, map:entry($n * 1e0, ()))», function($k, $v) { $k, $v })`,
		`map:size(§map:merge«for $n in $texts where $n = "none" return map:entry($n, 1)»)`,
		`fold-left(1 to 99, map { }, function($m, $n) { §map:put«$m, $n mod 13, 1 to $n mod 3» })?*`,
		`fold-left(1 to 99, array { 1 to 50 }, function($a, $n) { §array:put«$a, $n * 7 mod 50 + 1, 1 to $n mod 3» })?*`,
		`try { §array:put«[1], 2, 3» } catch * { $err:code }`,
	} {
		direct := strings.NewReplacer("§", "", "«", "(", "»", ")").Replace(query)
		plain := strings.NewReplacer("§", `local:plain("`, "«", `", [`, "»", "])").Replace(query)
		want, err := runner(xylem.Eval).answer(t.Context(), prolog+plain)
		if err != nil || want == "" {
			t.Fatalf("%s gives %q, %v", plain, want, err)
		}
		for _, plan := range plans {
			if got, err := runner(xylem.Eval).answer(t.Context(), prolog+direct, xylem.Plan(plan)); got != want || err != nil {
				t.Errorf("plan %s: %s\n got %s, %v\nwant %s", plan, direct, got, err, want)
			}
		}
	}
}
