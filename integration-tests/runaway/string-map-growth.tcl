# A mapping that multiplies its input.
string map [list a [string repeat b 100000]] [string repeat a 100000]
