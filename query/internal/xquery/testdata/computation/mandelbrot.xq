declare function local:escape($a as xs:double, $b as xs:double, $x as xs:double, $y as xs:double, $n as xs:integer) as xs:integer {
  if ($n ge 100 or $x * $x + $y * $y gt 4e0) then $n
  else local:escape($a, $b, $x * $x - $y * $y + $a, 2e0 * $x * $y + $b, $n + 1)
};
sum(for $i in -100 to 25, $j in -50 to 50 return local:escape($i div 50e0, $j div 50e0, 0e0, 0e0, 0))
