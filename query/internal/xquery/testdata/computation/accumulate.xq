declare function local:count($n, $numbers, $text) {
  if ($n = 0) then (sum($numbers), string-length($text)) else local:count($n - 1, ($numbers, $n), $text || $n || " ")
};
local:count(10000, (), "")
