let $text := string-join((1 to 50000) ! ("w" || . * 7919 mod 5003), " ")
let $titles := for $word in tokenize($text, " ") return upper-case(substring($word, 1, 1)) || translate(substring($word, 2), "012", "abc")
return (count(distinct-values($titles)), count($titles[contains(., "ab")]), string-length(replace(string-join($titles), "[a-c]+", "-")))
