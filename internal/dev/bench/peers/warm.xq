(: Runs $query on the open database, and returns the milliseconds of its fastest run, then its answer.
   It goes on for $repeat runs and two seconds at least, to let the JVM compile what is hot. :)
declare variable $database := .;
declare variable $start := prof:current-ms();

declare function local:fastest($runs, $best) {
  let $run := prof:track(xquery:eval($query, map { '': $database }), map { 'memory': false() })
  let $time := min(($best, $run?time))
  return if ($runs < $repeat or prof:current-ms() - $start < 2000)
    then local:fastest($runs + 1, $time)
    else $time || '&#10;' || $run?value
};

local:fastest(1, ())
