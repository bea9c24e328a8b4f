declare function local:steps($n, $count) {
  if ($n = 1) then $count
  else if ($n mod 2 = 0) then local:steps($n idiv 2, $count + 1)
  else local:steps(3 * $n + 1, $count + 1)
};
max((1 to 10000) ! local:steps(., 0))
