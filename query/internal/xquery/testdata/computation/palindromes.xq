count(
  for $n in 1 to 100000
  let $digits := string($n)
  where $digits eq codepoints-to-string(reverse(string-to-codepoints($digits)))
  return $n)
