declare function local:distance($a as xs:string, $b as xs:string) as xs:integer {
  let $codes := string-to-codepoints($b)
  return fold-left(string-to-codepoints($a), array { 0 to count($codes) }, function($above, $code) {
    fold-left(1 to count($codes), [$above(1) + 1], function($row, $j) {
      array:append($row, min(($row($j) + 1, $above($j + 1) + 1, $above($j) + (if ($codes[$j] eq $code) then 0 else 1))))
    })
  })(count($codes) + 1)
};
local:distance(string-join(1 to 130), string-join((1 to 130) ! (. * 7 mod 131)))
