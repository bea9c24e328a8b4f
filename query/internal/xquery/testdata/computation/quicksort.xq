declare function local:sort($items) {
  if (empty($items)) then ()
  else let $pivot := head($items), $rest := tail($items)
       return (local:sort($rest[. lt $pivot]), $pivot, local:sort($rest[. ge $pivot]))
};
sum(for $n at $i in local:sort((1 to 20000) ! (. * . * 7919 mod 100003)) return $n * $i)
