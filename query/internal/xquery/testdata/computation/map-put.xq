let $counts := fold-left(1 to 100000, map { }, function($counts, $n) {
  let $key := $n * 7919 mod 20011
  return map:put($counts, $key, ($counts($key), 0)[1] + 1)
})
return sum(map:for-each($counts, function($key, $count) { $key * $count }))
