# Many matches, each found only after reading to the end.
regexp -all {a|a.*b} [string repeat a 1000000]
