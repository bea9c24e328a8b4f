let $twice := function($f) { function($x) { $f($f($x)) } }
let $step := $twice(function($x) { ($x * 31 + 7) mod 1009 })
return (1 to 200000) => for-each($step) => filter(function($x) { $x mod 3 = 0 }) => fold-left(0, function($sum, $x) { $sum + $x })
