let $orders := (1 to 50000) ! map { "id": ., "price": . mod 97, "tags": [. mod 3, . mod 5] }
return sum($orders[?tags?2 = 0] ! (?price * ?id))
