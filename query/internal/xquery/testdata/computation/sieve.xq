declare function local:strike($flags, $at, $step) {
  if ($at > array:size($flags)) then $flags else local:strike(array:put($flags, $at, false()), $at + $step, $step)
};
declare function local:sieve($flags, $n, $primes) {
  if ($n > array:size($flags)) then $primes
  else if ($flags($n)) then local:sieve(local:strike($flags, $n * $n, $n), $n + 1, ($primes, $n))
  else local:sieve($flags, $n + 1, $primes)
};
sum(local:sieve(array { (1 to 30000) ! true() }, 2, ()))
