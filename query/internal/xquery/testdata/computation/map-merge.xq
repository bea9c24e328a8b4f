let $squares := map:merge(for $n in 1 to 50000 return map:entry("k" || $n, $n * $n))
return sum(for $n in 1 to 100000 where map:contains($squares, "k" || $n) return map:get($squares, "k" || $n))
