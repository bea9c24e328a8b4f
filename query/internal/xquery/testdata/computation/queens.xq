declare function local:place($size as xs:integer, $queens as xs:integer*) as xs:integer {
  let $row := count($queens) + 1
  return if ($row gt $size) then 1 else sum(
    for $column in 1 to $size
    where every $r in 1 to $row - 1 satisfies $queens[$r] ne $column and abs($queens[$r] - $column) ne $row - $r
    return local:place($size, ($queens, $column)))
};
local:place(8, ())
